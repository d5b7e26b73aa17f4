import type { CodedAnswers, CodedTest } from './answer-codes';
import type { AnswerModel } from './answer-model';
import type { PairPlan } from './pair-plan';
import type { Group } from './results';

/** A pair with a lower omega is far from being flagged, and gets no exact test. */
const LEAST_OMEGA = 2.8;
/** Only the closest so many pairs get the exact test. */
const MAX_CLOSE_PAIRS = 100_000;
const SAMPLE_SIZE = 200_000;
/** Fewer shared items can show no copying, and their omega is far from normal. */
const MIN_SHARED_ITEMS = 10;

export interface ClosePair {
  readonly first: CodedTest;
  readonly second: CodedTest;
  readonly group: Group | null;
  readonly omega: number;
}

export interface PairScan {
  /** The numbers of pairs that were compared, by whether they share a label. */
  readonly compared: Readonly<Record<'within' | 'across', number>>;
  readonly close: readonly ClosePair[];
  /** The omegas of an even sample of the pairs of `usual` tests, in ascending order. */
  readonly sample: Float32Array;
}

/**
 * Computes omega for every pair of the plan, with its second test as the source. It is the hot
 * loop, and `agreementWithSource` is its plain version.
 */
export function scanPairs(
  { items, scores, tests }: CodedAnswers,
  model: AnswerModel,
  plan: PairPlan,
  usual: ReadonlySet<CodedTest> = new Set(tests),
): PairScan {
  const compared = { within: 0, across: 0 };
  let close: ClosePair[] = [];
  let leastOmega = LEAST_OMEGA;
  const keepClosest = (): void => {
    close = close.sort((a, b) => b.omega - a.omega).slice(0, MAX_CLOSE_PAIRS);
    leastOmega = close.at(MAX_CLOSE_PAIRS - 1)?.omega ?? leastOmega;
  };
  const sample: number[] = [];
  const sampleStep = Math.ceil(plan.size / SAMPLE_SIZE);

  // The first test of a pair is spread over the whole pool, so that the loop needs no search.
  const [hasItem, hasAnswer] = [new Uint8Array(items.length), new Uint8Array(scores.length)];
  for (const first of tests) {
    for (const item of first.items) hasItem[item] = 1;
    for (const answer of first.answers) hasAnswer[answer] = 1;

    plan.forEachPartner(first, (second, group) => {
      const omega = omegaOver(second, hasItem, hasAnswer, model[first.level]);
      const count = group ? ++compared.within : ++compared.across;
      if (Number.isNaN(omega)) return;
      if (count % sampleStep === 0 && usual.has(first) && usual.has(second)) sample.push(omega);
      if (omega <= leastOmega) return;
      if (close.push({ first, second, group, omega }) >= 2 * MAX_CLOSE_PAIRS) keepClosest();
    });

    for (const item of first.items) hasItem[item] = 0;
    for (const answer of first.answers) hasAnswer[answer] = 0;
  }
  keepClosest();
  return { compared, close, sample: new Float32Array(sample).sort() };
}

/** NaN if the tests share too few items. */
function omegaOver(
  { items, answers }: CodedTest,
  hasItem: Uint8Array,
  hasAnswer: Uint8Array,
  chances: Float64Array,
): number {
  let shared = 0;
  let matches = 0;
  let mean = 0;
  let squares = 0;
  for (let k = 0; k < items.length; k++) {
    const isShared = hasItem[items[k]];
    const p = chances[answers[k]] * isShared;
    shared += isShared;
    matches += hasAnswer[answers[k]];
    mean += p;
    squares += p * p;
  }
  return shared < MIN_SHARED_ITEMS ? NaN : (matches - mean) / Math.sqrt(mean - squares);
}
