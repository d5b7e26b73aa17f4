import type { ResponseModel } from './models';
import { logistic } from './probability';

/** Fisher information. This runs for the whole pool at every step, so it allocates nothing. */
export function information(item: ResponseModel, theta: number): number {
  switch (item.family) {
    case 'logistic':
      return logisticInformation(item, theta);
    case 'partial-credit':
      return partialCreditInformation(item, theta);
    case 'graded':
      return gradedInformation(item, theta);
  }
}

/** a^2 (Q / P) ((P - c) / (1 - c))^2 */
function logisticInformation({ a, b, c }: ResponseModel, theta: number): number {
  const odds = Math.exp(Math.min(-a * (theta - b[0]), 700));
  const known = 1 / (1 + odds);
  return (a * a * (1 - c) * (odds * known) * known) / (1 + c * odds);
}

/** a^2 times the variance of the score. */
function partialCreditInformation({ a, b }: ResponseModel, theta: number): number {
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
  // Moments about the likeliest score do not cancel in the tails.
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
}

/** The sum over scores of P (d ln P)^2, where d ln P = a (1 - P(at least k) - P(above k)). */
function gradedInformation({ a, b }: ResponseModel, theta: number): number {
  let atLeast = 1;
  let sum = 0;
  for (let k = 0; k <= b.length; k++) {
    const above = k < b.length ? logistic(a * (theta - b[k])) : 0;
    sum += (atLeast - above) * (1 - atLeast - above) ** 2;
    atLeast = above;
  }
  return a * a * sum;
}
