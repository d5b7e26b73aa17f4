import { withItemParameters, type Program, type UpdatedItem } from '@umbra/program';
import { Scorer, testToScore, type TestResult, type TestToScore } from '@umbra/scoring';
import type { Report } from '../report';
import { PoolMapping } from './pool-mapping';
import { recalibrationReport, type RecalibrationOptions } from './recalibration.report';

/** A request waits for the effect, so it reads no more sessions than this. */
const SAMPLE = 5000;

export interface ScoreEffectOptions {
  /** With `asOf`, it selects the tests that the recalibration had. */
  readonly recalibration: RecalibrationOptions;
  readonly asOf: string;
  readonly items: readonly UpdatedItem[];
}

/** Over all tests that have a score. `largest` keeps its sign. */
type Change = Record<'mean' | 'meanAbsolute' | 'largest', number>;

export interface ScoreEffect {
  /** The tests that have a score, and those of them that have one of the items. */
  readonly tests: number;
  readonly touched: number;
  readonly theta: Change;
  /** Null if the program has no scale. */
  readonly scaled: Change | null;
  /** The share of the tests at each level, lowest first. */
  readonly levels: { name: string; before: number; after: number }[];
  readonly movedUp: number;
  readonly movedDown: number;
}

type ResultPair = Record<'before' | 'after', Pick<TestResult, 'theta' | 'scaled' | 'level'>>;

/**
 * Scores tests with and without new parameters for some items. Both scores go by one version's
 * pool and settings, whichever version a test had, so that only those items make the difference.
 */
export const scoreEffectReport: Report<ScoreEffectOptions, ScoreEffect> = {
  selection: ({ recalibration, asOf }) => ({
    ...recalibrationReport.selection(recalibration),
    asOf: new Date(asOf),
    sample: SAMPLE,
  }),

  async run(tests, { program }, { items }) {
    const mapping = new PoolMapping(program);
    const scorers = [program, withItemParameters(program, items)].map((one) => new Scorer(one));
    const updated = new Set(items.map(({ id }) => program.itemIds.indexOf(id)));
    const pairs: ResultPair[] = [];
    let touched = 0;
    for await (const taken of tests) {
      const test = renumbered(testToScore(taken), mapping.of(taken.version.program));
      const before = scorers[0].score(test).result;
      if (!before) continue;
      const isTouched = itemsOf(test).some((item) => updated.has(item));
      if (isTouched) touched++;
      pairs.push({ before, after: (isTouched && scorers[1].score(test).result) || before });
    }
    return { tests: pairs.length, touched, ...effectOf(pairs, program) };
  },
};

/** Leaves out the items that have no new number. */
function renumbered(
  { prior, responses, incomplete }: TestToScore,
  numbers: readonly (number | null)[],
): TestToScore {
  return {
    prior,
    responses: responses.flatMap(({ item: own, score, correction }) => {
      const item = numbers[own];
      return item === null ? [] : { item, score, correction };
    }),
    incomplete: incomplete && { missing: incomplete.missing.flatMap((own) => numbers[own] ?? []) },
  };
}

function itemsOf({ responses, incomplete }: TestToScore): number[] {
  return [...responses.map(({ item }) => item), ...(incomplete?.missing ?? [])];
}

function effectOf(
  pairs: readonly ResultPair[],
  { settings: { scores } }: Program,
): Omit<ScoreEffect, 'tests' | 'touched'> {
  const names = scores.levels.map(({ name }) => name);
  const steps = pairs.map(
    ({ before, after }) => names.indexOf(after.level ?? '') - names.indexOf(before.level ?? ''),
  );
  const shareAt = (name: string, side: keyof ResultPair): number =>
    meanOf(pairs.map((pair) => Number(pair[side].level === name)));
  return {
    theta: changeOf(pairs, 'theta'),
    scaled: scores.scale && changeOf(pairs, 'scaled'),
    levels: names.map((name) => ({
      name,
      before: shareAt(name, 'before'),
      after: shareAt(name, 'after'),
    })),
    movedUp: steps.filter((step) => step > 0).length,
    movedDown: steps.filter((step) => step < 0).length,
  };
}

function changeOf(pairs: readonly ResultPair[], score: 'theta' | 'scaled'): Change {
  const changes = pairs.flatMap(({ before: { [score]: before }, after: { [score]: after } }) =>
    before === undefined || after === undefined ? [] : after - before,
  );
  return {
    mean: meanOf(changes),
    meanAbsolute: meanOf(changes.map(Math.abs)),
    largest: changes.reduce((most, one) => (Math.abs(one) > Math.abs(most) ? one : most), 0),
  };
}

function meanOf(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / Math.max(1, values.length);
}
