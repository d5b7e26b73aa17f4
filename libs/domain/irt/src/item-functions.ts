import { familyOf, type ResponseModel } from './item';

/** P(score | theta), for loops over many draws. */
export function probability(item: ResponseModel, score: number, theta: number): number {
  return familyOf(item).probability(item, score, theta);
}

/** ln P(score | theta), finite however far theta lies from the item. */
export function logProbability(item: ResponseModel, score: number, theta: number): number {
  return familyOf(item).logProbability(item, score, theta);
}

/** The first and second derivatives of ln P(score | theta) in theta. */
export function logDerivatives(
  item: ResponseModel,
  score: number,
  theta: number,
): [first: number, second: number] {
  return familyOf(item).logDerivatives(item, score, theta);
}

/** Fisher information. */
export function information(item: ResponseModel, theta: number): number {
  return familyOf(item).information(item, theta);
}

/** P(score | theta) for each score from 0. */
export function probabilities(item: ResponseModel, theta: number): number[] {
  return Array.from({ length: item.b.length + 1 }, (_, score) =>
    Math.exp(logProbability(item, score, theta)),
  );
}

/** Simulates a score from a uniform random number, by inverting the cumulative distribution. */
export function drawScore(item: ResponseModel, theta: number, uniform: number): number {
  let below = 0;
  const score = probabilities(item, theta).findIndex((p) => uniform < (below += p));
  return score < 0 ? item.b.length : score;
}

/** J of Warm (1989): the sum over scores of P' P'' / P. */
export function warmCorrection(item: ResponseModel, theta: number): number {
  return probabilities(item, theta).reduce((sum, p, score) => {
    const [first, second] = logDerivatives(item, score, theta);
    return sum + p * first * (second + first * first);
  }, 0);
}

/** Fills `curves` with P(score) on evenly spaced abilities, one score after another. */
export function tabulateProbabilities(
  item: ResponseModel,
  from: number,
  step: number,
  curves: Float64Array,
): void {
  const { a, b } = item;
  const family = familyOf(item);
  const nodes = curves.length / (b.length + 1);
  const couldOverflow =
    Math.abs(a) * b.reduce((sum, value) => sum + Math.abs(from - value) + nodes * step, 0) > 600;
  if (family.tabulate && !couldOverflow) return family.tabulate(item, from, step, curves);
  for (let cell = 0; cell < curves.length; cell++)
    curves[cell] = family.probability(item, Math.floor(cell / nodes), from + (cell % nodes) * step);
}
