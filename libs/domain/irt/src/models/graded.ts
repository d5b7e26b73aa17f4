import { logistic, logLogistic } from '../logistic-function';
import { logisticFamily, tabulateCumulative } from './logistic';
import type { ModelFamily, Model } from './model';

/** P(at least k) = logistic(a (theta - b[k - 1])), from Samejima (1969). */
const family: ModelFamily<'graded'> = {
  name: 'graded',
  ordered: true,

  probability({ a, b }, score, theta) {
    const reached = score === 0 ? 1 : logistic(a * (theta - b[score - 1]));
    return reached - (score === b.length ? 0 : logistic(a * (theta - b[score])));
  },

  /** The difference of two logistics is written as a product. */
  logProbability({ a, b }, score, theta) {
    if (score === 0) return logLogistic(-a * (theta - b[0]));
    const reached = logLogistic(a * (theta - b[score - 1]));
    if (score === b.length) return reached;
    // Tied thresholds give a category a probability of 0. The floor keeps its log likelihood
    // finite, and the shape of that curve.
    const width = Math.max(-Math.expm1(-a * (b[score] - b[score - 1])), 1e-100);
    return reached + logLogistic(-a * (theta - b[score])) + Math.log(width);
  },

  logDerivatives({ a, b }, score, theta) {
    const below = score === 0 ? 0 : logistic(-a * (theta - b[score - 1]));
    const above = score === b.length ? 0 : logistic(a * (theta - b[score]));
    return [a * (below - above), -a * a * (below * (1 - below) + above * (1 - above))];
  },

  /** The sum over scores of P (d ln P)^2, where d ln P = a (1 - P(at least k) - P(above k)). */
  information({ a, b }, theta) {
    let atLeast = 1;
    let sum = 0;
    for (let k = 0; k <= b.length; k++) {
      const above = k < b.length ? logistic(a * (theta - b[k])) : 0;
      sum += (atLeast - above) * (1 - atLeast - above) ** 2;
      atLeast = above;
    }
    return a * a * sum;
  },

  tabulate: tabulateCumulative,
};

export const graded = {
  name: 'GR',
  parameters: ['a'],
  family,
  polytomous: { withOneStep: logisticFamily },
} as const satisfies Model;
