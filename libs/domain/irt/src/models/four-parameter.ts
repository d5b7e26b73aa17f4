import { logistic, logLogistic } from '../logistic-function';
import { tabulateCumulative } from './logistic';
import type { ModelFamily, Model, ParameterValues } from './model';

/** P(1) = c + (d - c) logistic(a (theta - b)), from Barton and Lord (1981). */
const family: ModelFamily<'four-parameter-logistic'> = {
  name: 'four-parameter-logistic',
  ordered: false,

  probability({ a, b, c, d = 1 }, score, theta) {
    const z = a * (theta - b[0]);
    return score === 0 ? 1 - d + (d - c) * logistic(-z) : c + (d - c) * logistic(z);
  },

  logProbability,

  logDerivatives(item, score, theta) {
    const { a, b, c, d = 1 } = item;
    const z = a * (theta - b[0]);
    const slope = Math.exp(logLogistic(z) + logLogistic(-z) - logProbability(item, score, theta));
    const first = a * (score === 0 ? c - d : d - c) * slope;
    return [first, first * (a * (logistic(-z) - logistic(z)) - first)];
  },

  /** a^2 (P - c)^2 (d - P)^2 / ((d - c)^2 P Q), as in Magis (2013). */
  information({ a, b, c, d = 1 }, theta) {
    const odds = Math.exp(Math.min(Math.max(-a * (theta - b[0]), -700), 700));
    const rise = (a * (d - c) * odds) / (1 + odds);
    return (rise / (c * odds + d)) * (rise / ((1 - c) * odds + (1 - d)));
  },

  tabulate: tabulateCumulative,
};

/** The probability is a weighted mean of the score's two asymptotes, and the sum is taken in logs. */
function logProbability({ a, b, c, d = 1 }: ParameterValues, score: number, theta: number): number {
  const z = a * (theta - b[0]);
  const below = Math.log(score === 0 ? 1 - c : c) + logLogistic(-z);
  const above = Math.log(score === 0 ? 1 - d : d) + logLogistic(z);
  return Math.max(below, above) + Math.log1p(Math.exp(-Math.abs(below - above)));
}

export const fourParameter = {
  name: '4PL',
  parameters: ['a', 'c', 'd'],
  family,
  polytomous: null,
} as const satisfies Model;
