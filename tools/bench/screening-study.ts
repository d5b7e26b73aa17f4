import { Screening, type ScreeningOptions, type ScreeningResult } from '@umbra/forensics';
import { loadProgram } from '@umbra/program';
import { scoredVersionOf, type ScoredVersion } from '@umbra/scoring';
import { InputError, Problems } from '@umbra/tables';
import {
  filesOf,
  plainBank,
  PlainExam,
  plainProgramFiles,
  uniforms,
  type ExamDesign,
  type PlainAttempt,
  type TrueItem,
} from '@umbra/testing';

/** A kind of test. */
export interface Form extends Pick<ExamDesign, 'adaptive' | 'hasOptions'> {
  readonly name: string;
  readonly items: number;
  readonly model: string;
}

const fixed = (items: number, hasOptions: boolean): Form => ({
  name: `fixed, ${items} items, ${hasOptions ? 'options' : 'scores'}`,
  items,
  model: '2PL',
  hasOptions,
});
const adaptive = (maxRate: number, hasOptions: boolean): Form => ({
  name: `adaptive, 40 of 400 items, exposure up to ${maxRate}, ${hasOptions ? 'options' : 'scores'}`,
  items: 400,
  model: '2PL',
  adaptive: { length: 40, maxRate },
  hasOptions,
});

export const FORMS = {
  shortScores: fixed(40, false),
  shortOptions: fixed(40, true),
  longScores: fixed(150, false),
  longOptions: fixed(150, true),
  ratings: { name: 'fixed, 30 items with four scores', items: 30, model: 'GPC' },
  adaptiveScores: adaptive(0.25, false),
  adaptiveOptions: adaptive(0.25, true),
  uncontrolled: adaptive(1, true),
} satisfies Record<string, Form>;

/** Each attempt has 40 of these items: see `halfShared`. */
export const RETAKE_FORM = fixed(60, false);

/** Keeps the first 40 items of a first attempt, and the last 40 of a second. */
export function halfShared(attempt: PlainAttempt, earlierAttempts: number): PlainAttempt {
  const from = 20 * earlierAttempts;
  return { ...attempt, responses: attempt.responses.slice(from, from + 40) };
}

/** All the departures from the model at once. */
export const UNTIDY: ExamDesign = {
  centres: { abilitySd: 0.5, difSd: 0.3, speedSd: 0.08 },
  areaSd: 0.4,
  consistencySd: 0.2,
  errorSd: 0.2,
  unfinishedShare: 0.05,
};

/** One run of a study: a new pool, and people who sit tests from it. */
export class ScreeningStudy {
  private constructor(
    readonly pool: readonly TrueItem[],
    readonly exam: PlainExam,
    readonly uniform: () => number,
    private readonly version: ScoredVersion,
  ) {}

  static async of(form: Form, design: ExamDesign, seed: number): Promise<ScreeningStudy> {
    const uniform = uniforms(seed);
    // As in most exams, about two thirds of the answers are right.
    const pool = plainBank(form.items, [form.model], uniform).map((item) => ({
      ...item,
      b: item.b.map((step) => step - (form.adaptive ? 0 : 0.7)),
    }));
    const problems = new Problems();
    const files = plainProgramFiles(pool, form.adaptive?.length ?? form.items);
    const program = await loadProgram(filesOf(files), [], problems);
    if (!program) throw new InputError(problems.all);
    const exam = new PlainExam(pool, { ...form, ...design }, uniform);
    return new ScreeningStudy(pool, exam, uniform, scoredVersionOf(program));
  }

  /** Gives the result for the tests so far after each of `stops`, which by default is only the last. */
  screen(
    attempts: readonly (PlainAttempt & { readonly flagged?: boolean })[],
    options: Partial<ScreeningOptions> = {},
    stops: readonly number[] = [attempts.length],
  ): ScreeningResult[] {
    const { version } = this;
    const screening = new Screening(version.program.settings);
    return attempts.flatMap((attempt, k) => {
      screening.add({ ...attempt, version }, attempt);
      if (!stops.includes(k + 1)) return [];
      return screening.result({ suspectItemIds: [], isLive: false, ...options });
    });
  }
}
