import { z } from 'zod';
import { percent, type ChangePoint } from '../finding';
import { expectedScore, type Residual } from '../residuals';
import type { ChangeType } from './item-alternatives';
import { curveSchema, type BaselineResidual, type Curve } from './item-baseline';
import {
  addLeakEvidence,
  leakAgainstFasterGroup,
  leakEvidenceSchema,
  noLeakEvidence,
} from './leak-evidence';

/** One normal response in twenty has a time residual below this. */
export const [FAST_Z, FAST_SHARE] = [-1.645, 0.05];
/** A leak must explain the times this much better than a faster group does, as a log ratio. */
const CLEAR_LEAK = Math.log(20);
/** The least z of a rise over time: `low` for fast answers, and `high` for scores. A leak that rests on scores alone needs more. */
const MIN_Z = { low: 2.6, high: 3.1 };
const LEAK_MARGIN = 0.5;
/** After this many responses with normal times, a smaller rise in fast answers shows a change. */
const NORMAL_BEFORE = { responses: 50, z: 2 };
/** A design effect above this shows that people come in classes. */
const IN_CLASSES = 2;
/** The fast answers of a leak must have scores this many SDs above what was expected of them. */
const MIN_FAST_GAIN_Z = 0.7;
/** No alert rests on fewer responses, and no change has fewer before it. */
export const MIN_ITEM_RESPONSES = 10;

/** Sums over an item's responses. Scores are shares of full marks. */
export const tallySchema = z.object({
  responses: z.int(),
  observed: z.number(),
  /** What the published parameters expect. */
  published: z.number(),
  /** The residuals from that: their squares, their products with the distance in ability from the item, and those squared. */
  squares: z.number(),
  products: z.number(),
  squaredProducts: z.number(),
  timed: z.int(),
  /** Of the timed responses. */
  right: z.int(),
  fastAndRight: z.number(),
});
export type Tally = z.infer<typeof tallySchema>;

export function emptyTally(): Tally {
  const times = { timed: 0, right: 0, fastAndRight: 0 };
  return {
    responses: 0,
    observed: 0,
    published: 0,
    squares: 0,
    products: 0,
    squaredProducts: 0,
    ...times,
  };
}

/** One response as a tally. `isLearningTimes` says that it has a time, and its item no time parameters yet. */
export function tallyOf(
  asPublished: Residual,
  { score, probabilities, time, distance }: BaselineResidual,
  isLearningTimes: boolean,
): Tally {
  const maxScore = probabilities.length - 1;
  const published = expectedScore(asPublished.probabilities) / maxScore;
  const residual = score / maxScore - published;
  const isTimed = time !== null || isLearningTimes;
  const right = Number(isTimed && score === maxScore);
  return {
    responses: 1,
    observed: score / maxScore,
    published,
    squares: residual ** 2,
    products: residual * distance,
    squaredProducts: (residual * distance) ** 2,
    timed: Number(isTimed),
    right,
    // The times that parameters are learned from define what is normal.
    fastAndRight: right * (time ? Number(time.z < FAST_Z) : FAST_SHARE),
  };
}

export function addToTally(tally: Tally, added: Tally): void {
  tally.responses += added.responses;
  tally.observed += added.observed;
  tally.published += added.published;
  tally.squares += added.squares;
  tally.products += added.products;
  tally.squaredProducts += added.squaredProducts;
  tally.timed += added.timed;
  tally.right += added.right;
  tally.fastAndRight += added.fastAndRight;
}

export const changePointSchema = z.object({ session: z.string(), tests: z.int() });

/** The responses since a CUSUM (Page 1954) was last 0, which is when the change most likely came. */
export const runSchema = tallySchema.extend({
  cusum: z.number(),
  since: changePointSchema,
  /** The item's baseline at that time, and the sum of the scores that it expects. */
  curve: curveSchema,
  expected: z.number(),
  /** The same for the fast answers alone: their scores' excess over it, and their variance. */
  whenFast: z.object({ excess: z.number(), variance: z.number() }),
  leakEvidence: leakEvidenceSchema,
});
export type Run = z.infer<typeof runSchema>;

export function emptyRun(since: ChangePoint, curve: Curve): Run {
  return Object.assign(emptyTally(), {
    cusum: 0,
    since,
    curve,
    expected: 0,
    whenFast: { excess: 0, variance: 0 },
    leakEvidence: noLeakEvidence(),
  });
}

/** `probabilities` are those of the run's `curve`. */
export function addToRun(
  run: Run,
  response: Tally,
  probabilities: readonly number[],
  time: Residual['time'],
): void {
  addToTally(run, response);
  const maxScore = probabilities.length - 1;
  const expected = expectedScore(probabilities) / maxScore;
  run.expected += expected;
  if (!time) return;
  addLeakEvidence(run.leakEvidence, time, response.right > 0);
  if (time.z >= FAST_Z) return;
  run.whenFast.excess += response.observed - expected;
  run.whenFast.variance += probabilities.reduce(
    (sum, p, k) => sum + p * (k / maxScore - expected) ** 2,
    0,
  );
}

/** What an alert says of an item. `faster` is for right answers that come too fast, without a rise in scores. */
export type Verdict = ChangeType | 'faster';

export interface Circumstances {
  /** All the item's responses, with those of the run. */
  readonly all: Tally;
  readonly examineesHaveChanged: boolean;
  /** That of the item's scores. */
  readonly designEffect: number;
  /** Whether the alert has waited long enough for its cause to become clear. */
  readonly isOverdue: boolean;
}

/** What the run's own figures allow an alert to say, if the run favours this type of change. Null means nothing yet. */
export function verdictOf(
  favoured: ChangeType,
  run: Run,
  circumstances: Circumstances,
): Verdict | null {
  if (run.responses < MIN_ITEM_RESPONSES) return null;
  if (favoured === 'compromise' && run.timed >= run.responses / 2)
    return verdictByTimes(run, circumstances);

  const { all, examineesHaveChanged, designEffect } = circumstances;
  const margin = favoured === 'compromise' ? LEAK_MARGIN : 0;
  const least =
    (leastZ(all.responses - run.responses, MIN_Z.high) + margin) * Math.sqrt(designEffect);
  if (favoured === 'misfit') {
    const rise = riseOf(run, all, ({ products }) => products, all.squaredProducts);
    return Math.abs(rise) > least ? favoured : null;
  }
  const direction = favoured === 'harder' ? -1 : 1;
  const rise = riseOf(run, all, ({ observed, published }) => observed - published, all.squares);
  if (directionOf(run) !== direction) return null;
  if (!(direction * rise > least)) {
    // A leak raises the mean little. Such a rise is reported in the end, though not as a leak.
    const isRising = rise > MIN_Z.low * Math.sqrt(designEffect);
    return favoured === 'compromise' && circumstances.isOverdue && isRising ? 'easier' : null;
  }
  // While one kind of examinee follows another, scores alone are no sign of a leak.
  const mayBeOtherExaminees = examineesHaveChanged || designEffect > IN_CLASSES;
  return favoured === 'compromise' && mayBeOtherExaminees ? 'easier' : favoured;
}

/** A leak needs more fast right answers than before, and higher scores than before. */
function verdictByTimes(
  run: Run,
  { all, examineesHaveChanged, designEffect, isOverdue }: Circumstances,
): Verdict | null {
  const usual = FAST_SHARE * run.right;
  if (run.fastAndRight <= usual + 2 * Math.sqrt(usual) || run.fastAndRight < 2) return null;
  // A new kind of examinee may all be a little faster. If they also score higher, that is found as drift.
  const clearLeak = CLEAR_LEAK * Math.min(designEffect, IN_CLASSES);
  if (examineesHaveChanged && leakAgainstFasterGroup(run.leakEvidence) < clearLeak) return null;
  const before = all.timed - run.timed;
  if (before < MIN_ITEM_RESPONSES) return 'faster';

  const usualBefore = FAST_SHARE * (all.right - run.right);
  const wasNormal =
    before >= NORMAL_BEFORE.responses &&
    all.fastAndRight - run.fastAndRight <= usualBefore + Math.sqrt(usualBefore);
  const hasChanged =
    riseInFastAnswers(run, all) > (wasNormal ? NORMAL_BEFORE.z : leastZ(before, MIN_Z.low)) &&
    directionOf(run) > 0 &&
    run.whenFast.excess > MIN_FAST_GAIN_Z * Math.sqrt(run.whenFast.variance);
  if (hasChanged) return 'compromise';
  return isOverdue ? 'faster' : null;
}

/** 1 if the scores are above those expected, -1 if below, and 0 if a message would show no difference. */
export function directionOf({
  responses,
  observed,
  expected,
}: Pick<Run, 'responses' | 'observed' | 'expected'>): number {
  const isVisible = percent(observed / responses) !== percent(expected / responses);
  return isVisible ? Math.sign(observed - expected) : 0;
}

/** The z that a rise must exceed. The run chose its own start, among more places the more came before it. */
function leastZ(before: number, least: number): number {
  return before < MIN_ITEM_RESPONSES
    ? Infinity
    : Math.max(Math.sqrt(2 * Math.log(before / 2)), least);
}

/** The z of a mean in the run against that before it. `squares` is the sum of all the values' squares. */
function riseOf(run: Tally, all: Tally, sumOf: (tally: Tally) => number, squares: number): number {
  const before = all.responses - run.responses;
  const [inRun, inAll] = [sumOf(run), sumOf(all)];
  const variance =
    ((squares - inAll ** 2 / all.responses) / all.responses) * (1 / run.responses + 1 / before);
  return (inRun / run.responses - (inAll - inRun) / before) / Math.sqrt(variance);
}

/** The signed root of the likelihood ratio test that fast right answers are as common in the run as before it. */
function riseInFastAnswers(run: Tally, all: Tally): number {
  const logLikelihood = (fast: number, n: number): number =>
    [fast, n - fast].reduce((sum, k) => (k > 0 ? sum + k * Math.log(k / n) : sum), 0);
  const ratio =
    logLikelihood(run.fastAndRight, run.timed) +
    logLikelihood(all.fastAndRight - run.fastAndRight, all.timed - run.timed) -
    logLikelihood(all.fastAndRight, all.timed);
  const sign = Math.sign(run.fastAndRight / run.timed - all.fastAndRight / all.timed);
  return sign * Math.sqrt(Math.max(2 * ratio, 0));
}
