import type { ResponseModel } from './models';
import { logistic, probabilities } from './probability';

/** The first and second derivatives of ln P(score | theta) in theta. */
export function logDerivatives(
  item: ResponseModel,
  score: number,
  theta: number,
): [first: number, second: number] {
  const { a, b, c } = item;
  switch (item.family) {
    case 'logistic': {
      const known = logistic(a * (theta - b[0]));
      const unknown = logistic(-a * (theta - b[0]));
      if (score === 0) return [-a * known, -a * a * known * unknown];
      const notGuessed = c === 0 ? 1 : ((1 - c) * known) / (c + (1 - c) * known);
      const first = a * unknown * notGuessed;
      return [first, first * (a * (unknown - known) - first)];
    }
    case 'partial-credit': {
      const p = probabilities(item, theta);
      const residual = p.reduce((sum, pk, k) => sum + pk * (score - k), 0);
      const variance = p.reduce((sum, pk, k) => sum + pk * (score - k - residual) ** 2, 0);
      return [a * residual, -a * a * variance];
    }
    case 'graded': {
      const below = score === 0 ? 0 : logistic(-a * (theta - b[score - 1]));
      const above = score === b.length ? 0 : logistic(a * (theta - b[score]));
      return [a * (below - above), -a * a * (below * (1 - below) + above * (1 - above))];
    }
  }
}

/** J of Warm (1989): the sum over scores of P' P'' / P. */
export function warmCorrection(item: ResponseModel, theta: number): number {
  return probabilities(item, theta).reduce((sum, p, score) => {
    const [first, second] = logDerivatives(item, score, theta);
    return sum + p * first * (second + first * first);
  }, 0);
}
