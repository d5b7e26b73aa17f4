import type { CodedAnswers, CodedTest } from './answer-codes';
import type { AnswerModel } from './answer-model';
import type { SimilarPair } from './results';

export type Agreement = Omit<SimilarPair, 'tests' | 'adjustedP' | 'flagged' | 'cluster' | 'group'>;

/** The number of matches, standardised: Wollack's (1997) omega. */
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

/**
 * How two tests agree on the items that they share. Nobody knows which was the source, so each is
 * taken for it in turn, and the weaker evidence counts.
 */
export function agreementOf(
  coded: CodedAnswers,
  model: AnswerModel,
  first: CodedTest,
  second: CodedTest,
): Agreement {
  const one = agreementWithSource(coded, model, first, second);
  const other = agreementWithSource(coded, model, second, first);
  return one.p >= other.p ? one : other;
}

/** Takes the answers of `source` as given, and asks how often `other` would give them when working alone. */
export function agreementWithSource(
  { items, scores }: CodedAnswers,
  model: AnswerModel,
  source: CodedTest,
  other: CodedTest,
): Agreement {
  const answerTo = new Map<number, number>();
  other.items.forEach((item, k) => answerTo.set(item, other.answers[k]));
  const chances: number[] = [];
  const sums = { itemsWithOptions: 0, matches: 0, wrongMatches: 0, expectedWrongMatches: 0 };
  source.items.forEach((item, k) => {
    if (!answerTo.has(item)) return;
    const answer = source.answers[k];
    const [chance, match] = [model[other.level][answer], Number(answerTo.get(item) === answer)];
    chances.push(chance);
    sums.itemsWithOptions += Number(items[item].hasOptions);
    sums.matches += match;
    if (scores[answer] === items[item].model.b.length) return;
    sums.wrongMatches += match;
    sums.expectedWrongMatches += chance;
  });
  return {
    sharedItems: chances.length,
    ...sums,
    expectedMatches: chances.reduce((sum, p) => sum + p, 0),
    omega: omegaOf(chances, sums.matches),
    p: generalisedBinomialTail(chances, sums.matches),
  };
}
