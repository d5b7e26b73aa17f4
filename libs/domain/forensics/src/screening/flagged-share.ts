import { normalTail } from '@umbra/irt';
import { probit } from 'simple-statistics';
import type { MeasureResult } from './results';

/** Honest groups' own rates vary, as a beta distribution with this first parameter: by 70% of their mean. */
const SHAPE = 2;
/** The smallest tail that `probit` still tells from 0. */
const LEAST_TAIL = 1e-15;

/** Judges `flagged` of a group's `tests` by the beta-binomial distribution with the mean `rate`. */
export function flaggedShareOf(
  flagged: number,
  tests: number,
  rate: number,
  threshold: number,
): MeasureResult {
  const tails = betaBinomialTails(tests, SHAPE, (SHAPE * (1 - rate)) / rate);
  const allowed = tails.findLastIndex((tail) => tail >= normalTail(threshold));
  const tail = Math.min(Math.max(tails[flagged], LEAST_TAIL), 1 - LEAST_TAIL);
  return {
    value: flagged / tests,
    expected: rate,
    limit: allowed / tests,
    z: probit(1 - tail),
    flagged: flagged > allowed,
  };
}

/** The chance of at least k in n, for each k. */
export function betaBinomialTails(n: number, alpha: number, beta: number): number[] {
  let log = 0;
  for (let j = 0; j < n; j++) log += Math.log((beta + j) / (alpha + beta + j));
  const tails = Array.from({ length: n + 1 }, (_, k) => {
    const mass = Math.exp(log);
    log += Math.log(((n - k) * (alpha + k)) / ((k + 1) * (beta + n - k - 1)));
    return mass;
  });
  for (let k = n - 1; k >= 0; k--) tails[k] += tails[k + 1];
  return tails;
}
