import type { Estimate, PoolGrid, Prior, Response } from '@umbra/irt';
import { poolGridOf, type Program } from '@umbra/program';
import type { ItemCorrection } from './item-correction';
import { modelScoreOf } from './model-scores';
import { Scorer, type TestResult, type TestToScore, type NoScoreReason } from './scorer';

/** Why a test ended: the first five complete it, and the others end it early. */
export const END_REASONS = [
  ...['length', 'standard-error', 'standard-error-change', 'classification', 'pool-exhausted'],
  ...['ended', 'time', 'idle', 'pause-limit'],
] as const;
export type EndReason = (typeof END_REASONS)[number];

/** What was reported of an ended test. */
export interface RecordedScore {
  readonly result: (Omit<TestResult, 'atBound'> & { readonly atBound?: boolean }) | null;
  readonly noScoreReason?: NoScoreReason;
  /** Only for a test that ended early: the estimate from its answers alone. */
  readonly estimate?: Pick<Estimate, 'theta'> | null;
}

/** A program, with what scores its tests. */
export interface ScoredVersion {
  readonly program: Program;
  readonly grid: PoolGrid;
  readonly scorer: Scorer;
}

export interface TakenResponse {
  readonly itemId: string;
  readonly role: 'operational' | 'field-test';
  /** Its number among the version's items of that role. */
  readonly item: number;
  /** Its place in the test, from 1. */
  readonly position: number;
  /** The newest recorded score, from 0 and without the correction. Null while it is pending. */
  readonly score: number | null;
  /** The option that was chosen, as `normalOption` writes it. Absent if none was recorded, as for an omitted answer. */
  readonly option?: string;
  /** Present if the platform wrote the option otherwise. It is only for showing. */
  readonly optionAsSent?: string;
  readonly seconds: number | null;
  /** Present if the time says nothing about speed. */
  readonly timing?: 'extended' | 'interrupted';
  readonly correction?: ItemCorrection;
  readonly recordedAt?: Date;
}

/** A test as every analysis sees it, whether it comes from the event log or from a file. A file may lack what is optional. */
export interface TakenTest {
  readonly examineeId: string;
  readonly sessionId?: string;
  /** In a file, the row where it first appears. */
  readonly row?: number;
  /** The version that it was taken under. */
  readonly version: ScoredVersion;
  readonly programVersion?: number;
  readonly status?: 'active' | 'completed' | 'abandoned';
  /** The newest revision of its result. */
  readonly revision?: number;
  /** That revision as it was recorded. A file has none, so its tests are scored by `reportOfTest`. */
  readonly recorded?: RecordedScore;
  readonly endReason?: EndReason;
  readonly invalidated?: boolean;
  /** It has an alert that staff have not dismissed. Only a reader that was asked to says so. */
  readonly flagged?: boolean;
  /** The examinee's label for each grouping variable. Absent without any. */
  readonly groups?: Readonly<Record<string, string>>;
  /** The program's, unless the session had its own. */
  readonly prior?: Prior;
  readonly startedAt?: Date;
  readonly endedAt?: Date;
  /** In the order in which they were given. Within a stage, that need not be by position. */
  readonly responses: readonly TakenResponse[];
  /** For an abandoned test, the unanswered items that count as wrong. */
  readonly missing?: readonly number[];
}

/** A response that has a score. `position` counts the test's scored responses in the order given, from 1. */
export interface ScoredResponse extends Response {
  readonly position: number;
  readonly option?: string;
  /** Null if it says nothing about speed. */
  readonly seconds: number | null;
}

export function scoredVersionOf(program: Program): ScoredVersion {
  const grid = poolGridOf(program);
  return { program, grid, scorer: new Scorer(program, grid) };
}

/** All that the test's score follows from. */
export function testToScore(test: TakenTest): TestToScore {
  const { prior, status, missing = [], version } = test;
  const responses = test.responses
    .filter(({ role }) => role === 'operational')
    .sort((a, b) => a.position - b.position);
  // A file need not say how a test ended, and one with too few answers must still get the program's level for that.
  const { settings, blueprint } = version.program;
  const isTooShort =
    status === undefined &&
    settings.scores.incomplete?.belowMinimum &&
    responses.length < Math.min(version.scorer.minimumAnswers, blueprint.minLength);
  return {
    prior,
    responses,
    ...((status === 'abandoned' || isTooShort) && { incomplete: { missing } }),
  };
}

/** The scores as the examinee earned them, before any correction. */
export function recordedResponses(
  test: TakenTest,
  role: TakenResponse['role'] = 'operational',
): ScoredResponse[] {
  return scoredResponses(test, role, ({ score }) => score);
}

/** The responses to operational items that a model of the items may go by: see `modelScoreOf`. */
export function modelResponses(test: TakenTest): ScoredResponse[] {
  return scoredResponses(test, 'operational', modelScoreOf);
}

function scoredResponses(
  { responses }: TakenTest,
  role: TakenResponse['role'],
  scoreOf: (response: TakenResponse) => number | null,
): ScoredResponse[] {
  return responses
    .filter(({ score }) => score !== null)
    .flatMap((response, k) => {
      const { item, option, seconds, timing } = response;
      const score = response.role === role ? scoreOf(response) : null;
      return score === null
        ? []
        : [
            {
              item,
              score,
              seconds: timing ? null : seconds,
              position: k + 1,
              ...(option && { option }),
            },
          ];
    });
}
