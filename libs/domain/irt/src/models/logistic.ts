import { logistic, logLogistic } from '../logistic-function';
import type { ModelFamily, Model, ParameterValues } from './model';

/** P(1) = c + (1 - c) logistic(a (theta - b)), from Birnbaum (1968). */
export const logisticFamily: ModelFamily<'logistic'> = {
  name: 'logistic',
  ordered: false,

  probability({ a, b, c }, score, theta) {
    const z = a * (theta - b[0]);
    return score === 0 ? (1 - c) * logistic(-z) : c + (1 - c) * logistic(z);
  },

  logProbability({ a, b, c }, score, theta) {
    const z = a * (theta - b[0]);
    if (score === 0) return Math.log1p(-c) + logLogistic(-z);
    return c === 0 ? logLogistic(z) : Math.log(c + (1 - c) * logistic(z));
  },

  logDerivatives({ a, b, c }, score, theta) {
    const known = logistic(a * (theta - b[0]));
    const unknown = logistic(-a * (theta - b[0]));
    if (score === 0) return [-a * known, -a * a * known * unknown];
    const notGuessed = c === 0 ? 1 : ((1 - c) * known) / (c + (1 - c) * known);
    const first = a * unknown * notGuessed;
    return [first, first * (a * (unknown - known) - first)];
  },

  /** a^2 (Q / P) ((P - c) / (1 - c))^2 */
  information({ a, b, c }, theta) {
    const odds = Math.exp(Math.min(-a * (theta - b[0]), 700));
    const known = 1 / (1 + odds);
    return (a * a * (1 - c) * (odds * known) * known) / (1 + c * odds);
  },

  tabulate: tabulateCumulative,
};

/**
 * Tabulates any model in which P(at least k) is a logistic curve between the asymptotes. On an
 * evenly spaced grid the odds grow by a constant factor, so no node needs an exponential.
 */
export function tabulateCumulative(
  { a, b, c, d = 1 }: ParameterValues,
  from: number,
  step: number,
  curves: Float64Array,
): void {
  const nodes = curves.length / (b.length + 1);
  const growth = Math.exp(a * step);
  curves.fill(1, 0, nodes);
  for (let k = 0; k < b.length; k++) {
    let odds = Math.exp(a * (from - b[k]));
    for (let cell = k * nodes; cell < (k + 1) * nodes; cell++, odds *= growth)
      curves[cell] -= curves[cell + nodes] = (c + d * odds) / (1 + odds);
  }
}

export const oneParameter = {
  name: '1PL',
  parameters: [],
  family: logisticFamily,
  polytomous: null,
} as const satisfies Model;

export const twoParameter = {
  name: '2PL',
  parameters: ['a'],
  family: logisticFamily,
  polytomous: null,
} as const satisfies Model;

export const threeParameter = {
  name: '3PL',
  parameters: ['a', 'c'],
  family: logisticFamily,
  polytomous: null,
} as const satisfies Model;
