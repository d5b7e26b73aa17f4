import { probabilities, type Response, type ResponseModel } from '@umbra/irt';
import type { Program } from '@umbra/program';

export interface EquatedScore {
  /** The sum of the scores, each counted from `lowestScore`. */
  readonly numberCorrect: number;
  /** The expected score on the test's items less that on the reference form, at the examinee's estimate. */
  readonly equatingError: number;
}

/** Null unless the program equates, and a whole test's answers count. */
export function equatedScoreOf(
  { settings, items, design: { referenceForm } }: Program,
  answers: readonly Response[],
  theta: number,
): EquatedScore | null {
  if (!settings.scores.equateNumberCorrect || answers.length !== referenceForm.length) return null;
  const expectedOn = (test: readonly number[]): number =>
    test.reduce((sum, item) => sum + probabilityPowers(items[item], theta, 1)[0], 0);
  return {
    numberCorrect: answers.reduce((sum, { score }) => sum + score + settings.lowestScore, 0),
    equatingError: expectedOn(answers.map(({ item }) => item)) - expectedOn(referenceForm),
  };
}

/**
 * P, P^2 and so on for a dichotomous item. In general they are the factorial cumulants of the score,
 * scaled to agree with those, and follow from its binomial moments by Newton's identities.
 */
export function probabilityPowers(item: ResponseModel, theta: number, count: number): number[] {
  const [moments, powers]: number[][] = [[], []];
  let terms = probabilities(item, theta);
  for (let r = 1; r <= count; r++) {
    terms = terms.map((term, score) => (term * (score - r + 1)) / r);
    moments.push((-1) ** (r - 1) * terms.reduce((sum, term) => sum + term));
    powers.push(
      powers.reduce((sum, power, k) => sum + moments[r - 2 - k] * power, r * moments[r - 1]),
    );
  }
  return powers;
}
