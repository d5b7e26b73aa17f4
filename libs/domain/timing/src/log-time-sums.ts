import { z } from 'zod';
import type { Speed, TimeParameters } from './model';

/** Sums over one item's log times, each with its examinee's speed added back. */
export interface LogTimeSums {
  n: number;
  sum: number;
  squares: number;
  /** The sum of the speeds' posterior variances, which widen the spread but are not due to the item. */
  variances: number;
}

export const logTimeSumsSchema: z.ZodType<LogTimeSums> = z.object({
  n: z.number(),
  sum: z.number(),
  squares: z.number(),
  variances: z.number(),
});

export function emptyLogTimeSums(): LogTimeSums {
  return { n: 0, sum: 0, squares: 0, variances: 0 };
}

/** `speed` must come from the examinee's other items. A weight of -1 takes the time out again. */
export function addTime(sums: LogTimeSums, seconds: number, speed: Speed, weight = 1): void {
  const value = Math.log(seconds) + speed.mean;
  sums.n += weight;
  sums.sum += weight * value;
  sums.squares += weight * value ** 2;
  sums.variances += weight * speed.variance;
}

/** A prior for the variance of log times, which counts as `weight` responses. It steadies early estimates. */
const VARIANCE_PRIOR = { variance: 0.25, weight: 2 };

/** Estimates an item's time parameters by the method of moments. */
export function timeParametersOf({
  n,
  sum,
  squares,
  variances,
}: LogTimeSums): TimeParameters | null {
  if (n < 1) return null;
  const spread = squares - sum ** 2 / n;
  const itemSpread = Math.max(spread - variances, spread / 4);
  const variance =
    (itemSpread + VARIANCE_PRIOR.weight * VARIANCE_PRIOR.variance) /
    (n - 1 + VARIANCE_PRIOR.weight);
  return { alpha: 1 / Math.sqrt(variance), beta: sum / n };
}
