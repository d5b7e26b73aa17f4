import { probabilities, type Prior } from '@umbra/irt';
import { expectedScore } from '../residuals';
import type { CodedAnswers, CodedTest } from './answer-codes';
import type { AnswerModel } from './answer-model';
import type { Indicator } from './funnel';
import { ORDINARY_DIF } from './group-similarity';

/** The share of a test's items that count as its hard ones. */
const HARD_SHARE = 0.3;

/** Says of each of a test's responses whether its item is in the set. */
export type ItemSet = (test: CodedTest) => (item: number) => boolean;

/** How much better a group did on a set of items than on the rest, in logits. */
export interface ItemContrast extends Indicator {
  /** Its shares of the points on the set and on the rest, and those that its abilities predict. */
  readonly shares: Readonly<Record<'set' | 'rest', Record<'seen' | 'expected', number>>>;
}

export function hardItems({ items }: CodedAnswers, prior: Prior): ItemSet {
  const ease = items.map(
    ({ model }) => expectedScore(probabilities(model, prior.mean)) / model.b.length,
  );
  return (test) => {
    const own = new Float64Array(test.items.length).map((_, k) => ease[test.items[k]]).sort();
    const easiestHard = own[Math.ceil(HARD_SHARE * own.length) - 1];
    return (item) => ease[item] <= easiestHard;
  };
}

/**
 * The score test of a shift in the log odds on the set, with each examinee's ability as a nuisance
 * parameter. So an abler group has no contrast. Null if no test has items of both kinds.
 */
export function itemContrastOf(
  { items, scores }: CodedAnswers,
  model: AnswerModel,
  tests: readonly CodedTest[],
  itemSet: ItemSet,
): ItemContrast | null {
  let [score, information] = [0, 0];
  const weightByItem = new Map<number, number>();
  const [set, rest] = [0, 1].map(() => ({ seen: 0, expected: 0, most: 0 }));

  for (const test of tests) {
    const isInSet = itemSet(test);
    const responses = Array.from(test.items, (item, k) => {
      let [mean, square] = [0, 0];
      for (let code = items[item].from; code < items[item].to; code++) {
        mean += model[test.level][code] * scores[code];
        square += model[test.level][code] * scores[code] ** 2;
      }
      const seen = scores[test.answers[k]];
      return { item, inSet: Number(isInSet(item)), seen, mean, variance: square - mean * mean };
    });
    if (responses.every(({ inSet }) => inSet === responses[0].inSet)) continue;
    const setShare =
      responses.reduce((sum, { inSet, variance }) => sum + inSet * variance, 0) /
      responses.reduce((sum, { variance }) => sum + variance, 0);
    for (const { item, inSet, seen, mean, variance } of responses) {
      const weight = inSet - setShare;
      score += weight * (seen - mean);
      information += weight * weight * variance;
      weightByItem.set(item, (weightByItem.get(item) ?? 0) + weight * variance);
      const points = inSet ? set : rest;
      points.seen += seen;
      points.expected += mean;
      points.most += items[item].model.b.length;
    }
  }
  if (!(information > 0)) return null;

  // However large the group, ordinary DIF may happen to favour it on a few items.
  const squares = [...weightByItem.values()].reduce((sum, weight) => sum + weight * weight, 0);
  const sharesOf = ({ seen, expected, most }: typeof set): ItemContrast['shares']['set'] => ({
    seen: seen / most,
    expected: expected / most,
  });
  return {
    value: score / information,
    variance: 1 / information + (ORDINARY_DIF ** 2 * squares) / information ** 2,
    shares: { set: sharesOf(set), rest: sharesOf(rest) },
  };
}
