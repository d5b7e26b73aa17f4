import type { CodedAnswers, CodedItem, CodedTest } from './answer-codes';
import type { AnswerModel } from './answer-model';
import type { SimilarPair } from './results';

export type Agreement = Omit<SimilarPair, 'tests' | 'adjustedP' | 'flagged' | 'cluster' | 'group'>;

/** The chance that two examinees who work alone give the same answer to this item. */
export function matchProbability(
  { from, to }: Pick<CodedItem, 'from' | 'to'>,
  first: ArrayLike<number>,
  second: ArrayLike<number>,
): number {
  let sum = 0;
  for (let code = from; code < to; code++) sum += first[code] * second[code];
  return sum;
}

/** The number of matches, standardised: the unconditional form of Wollack's (1997) omega. */
export function omegaOf(chances: readonly number[], matches: number): number {
  const mean = chances.reduce((sum, p) => sum + p, 0);
  return (matches - mean) / Math.sqrt(chances.reduce((sum, p) => sum + p * (1 - p), 0));
}

/**
 * The chance of at least so many matches: the generalised binomial test of van der Linden and
 * Sotaridona (2006). The recursion is over mismatches, of which a close pair has few.
 */
export function generalisedBinomialTail(chances: readonly number[], matches: number): number {
  const most = chances.length - matches;
  const mismatches = new Float64Array(most + 1);
  mismatches[0] = 1;
  for (const p of chances) {
    for (let k = most; k > 0; k--) mismatches[k] = mismatches[k] * p + mismatches[k - 1] * (1 - p);
    mismatches[0] *= p;
  }
  const tail = mismatches.reduce((sum, p) => sum + p);
  return Math.min(Math.max(tail, 1e-300), 1);
}

/** How two tests agree on the items that they share. */
export function agreementOf(
  { items, scores }: CodedAnswers,
  model: AnswerModel,
  first: CodedTest,
  second: CodedTest,
): Agreement {
  const answerTo = new Map<number, number>();
  first.items.forEach((item, k) => answerTo.set(item, first.answers[k]));
  const [own, other] = [model[first.level], model[second.level]];
  const chances: number[] = [];
  const sums = { itemsWithOptions: 0, matches: 0, wrongMatches: 0, expectedWrongMatches: 0 };
  second.items.forEach((index, k) => {
    if (!answerTo.has(index)) return;
    const [item, answer] = [items[index], second.answers[k]];
    const fullMarks = item.model.b.length;
    chances.push(matchProbability(item, own, other));
    if (item.hasOptions) sums.itemsWithOptions++;
    for (let code = item.from; code < item.to; code++)
      if (scores[code] < fullMarks) sums.expectedWrongMatches += own[code] * other[code];
    if (answerTo.get(index) !== answer) return;
    sums.matches++;
    if (scores[answer] < fullMarks) sums.wrongMatches++;
  });
  return {
    sharedItems: chances.length,
    ...sums,
    expectedMatches: chances.reduce((sum, p) => sum + p, 0),
    omega: omegaOf(chances, sums.matches),
    p: generalisedBinomialTail(chances, sums.matches),
  };
}

/** The chance that `other`, working alone, matches so many of the answers that `source` gave. */
export function conditionalTail(model: AnswerModel, source: CodedTest, other: CodedTest): number {
  const [shared, given] = [new Set(other.items), new Set(other.answers)];
  const answers = [...source.answers].filter((_, k) => shared.has(source.items[k]));
  return generalisedBinomialTail(
    answers.map((answer) => model[other.level][answer]),
    answers.filter((answer) => given.has(answer)).length,
  );
}
