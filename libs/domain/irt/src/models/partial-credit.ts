import { logisticFamily } from './logistic';
import type { ModelFamily, Model, ParameterValues } from './model';

/** The log odds of score k against k - 1 are a (theta - b[k - 1]), from Masters (1982) and Muraki (1992). */
const family: ModelFamily<'partial-credit'> = {
  name: 'partial-credit',
  ordered: false,

  probability({ a, b }, score, theta) {
    let odds = 1;
    for (let k = score, sum = 0; k < b.length; k++) odds += Math.exp((sum += a * (theta - b[k])));
    for (let k = score - 1, sum = 0; k >= 0; k--) odds += Math.exp((sum -= a * (theta - b[k])));
    return 1 / odds;
  },

  logProbability,

  logDerivatives(item, score, theta) {
    const { a, b } = item;
    const p = [0, ...b].map((_, k) => Math.exp(logProbability(item, k, theta)));
    const residual = p.reduce((sum, pk, k) => sum + pk * (score - k), 0);
    const variance = p.reduce((sum, pk, k) => sum + pk * (score - k - residual) ** 2, 0);
    return [a * residual, -a * a * variance];
  },

  /** a^2 times the variance of the score. */
  information({ a, b }, theta) {
    let sum = 0;
    let top = 0;
    let mode = 0;
    for (let k = 0; k < b.length; k++) {
      sum += a * (theta - b[k]);
      if (sum > top) {
        top = sum;
        mode = k + 1;
      }
    }
    // Moments are taken about the likeliest score, to avoid cancellation at extreme abilities.
    let total = 0;
    let first = 0;
    let second = 0;
    sum = 0;
    for (let k = 0; k <= b.length; k++) {
      if (k > 0) sum += a * (theta - b[k - 1]);
      const weight = k === mode ? 1 : Math.exp(sum - top);
      total += weight;
      first += weight * (k - mode);
      second += weight * (k - mode) * (k - mode);
    }
    return a * a * (second / total - (first / total) ** 2);
  },

  /** On an evenly spaced grid, the odds of each step grow by a constant factor. */
  tabulate({ a, b }, from, step, curves) {
    const nodes = curves.length / (b.length + 1);
    const growth = Math.exp(a * step);
    curves.fill(1, 0, nodes);
    for (let k = 0; k < b.length; k++) {
      let odds = Math.exp(a * (from - b[k]));
      for (let cell = k * nodes; cell < (k + 1) * nodes; cell++, odds *= growth)
        curves[cell + nodes] = curves[cell] * odds;
    }
    for (let node = 0; node < nodes; node++) {
      let total = 0;
      for (let cell = node; cell < curves.length; cell += nodes) total += curves[cell];
      for (let cell = node; cell < curves.length; cell += nodes) curves[cell] /= total;
    }
  },
};

function logProbability({ a, b }: ParameterValues, score: number, theta: number): number {
  const sums = [0];
  b.forEach((step, k) => sums.push(sums[k] + a * (theta - step)));
  const top = Math.max(...sums);
  return sums[score] - top - Math.log(sums.reduce((all, sum) => all + Math.exp(sum - top), 0));
}

export const partialCredit = {
  name: 'PC',
  parameters: [],
  family,
  polytomous: { withOneStep: logisticFamily },
} as const satisfies Model;

export const generalizedPartialCredit = {
  name: 'GPC',
  parameters: ['a'],
  family,
  polytomous: { withOneStep: logisticFamily },
} as const satisfies Model;
