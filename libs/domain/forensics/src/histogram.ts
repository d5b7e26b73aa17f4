import { normalTail } from '@umbra/irt';
import { probit } from 'simple-statistics';
import { z } from 'zod';
import type { Review } from './finding';

/** The distribution of one statistic over a program's tests. The statistic's SD should be about 1. */
export type Histogram = Float64Array;

const LOWEST = -6;
const BIN_WIDTH = 0.04;
const BINS = 600;
/** With fewer tests, a threshold is the model's, plus `EARLY_MARGIN`. */
const MIN_TESTS = 50;
const EARLY_MARGIN = 1.5;
/** At this many tests the counts are halved, so that thresholds follow a slowly changing population. */
const MAX_TESTS = 40_000;

export const histogramSchema: z.ZodType<Histogram> = z
  .instanceof(Float64Array)
  .refine((counts) => counts.length === BINS);

export function emptyHistogram(): Histogram {
  return new Float64Array(BINS);
}

export function addToHistogram(histogram: Histogram, value: number): void {
  histogram[binOf(value)]++;
  if (totalCount(histogram) >= MAX_TESTS)
    histogram.forEach((count, bin) => (histogram[bin] = count / 2));
}

/** A statistic that is above its threshold. */
export interface Unusual {
  readonly statistic: number;
  readonly threshold: number;
  readonly rates: Pick<Review, 'honestRate' | 'observedRate'>;
}

/** Compares a statistic with those of the histogram's tests. Null means not unusual. */
export function compare(
  histogram: Histogram,
  statistic: number,
  threshold: number,
): Unusual | null {
  if (!(statistic > threshold)) return null;
  const n = totalCount(histogram);
  const rates = {
    honestRate: normalTail(statistic),
    ...(n >= MIN_TESTS && { observedRate: totalCount(histogram, binOf(statistic)) / n }),
  };
  return { statistic, threshold, rates };
}

/** Compares a statistic with the earlier tests' and then adds it to them. */
export function compareAndAdd(
  histogram: Histogram,
  statistic: number,
  threshold: number,
): Unusual | null {
  const unusual = compare(histogram, statistic, threshold);
  addToHistogram(histogram, statistic);
  return unusual;
}

/**
 * The value that at most `flagRate` of honest tests exceed. Real statistics have longer tails than
 * their models, so it is the observed quantile, within three limits:
 * - at most that of an exponential tail, so that many cheats cannot hide each other;
 * - at least that of a normal distribution with the observed median and quartiles;
 * - at least the model's, or a slow morning group would make the afternoon's look fast.
 */
export function upperThreshold(histogram: Histogram, flagRate: number): number {
  const n = totalCount(histogram);
  if (n < MIN_TESTS) return probit(1 - flagRate) + EARLY_MARGIN;
  const [q25, q50, q75, q90, observed] = valuesAtRanks(histogram, [
    0.25 * n,
    0.5 * n,
    0.75 * n,
    0.9 * n,
    Math.max(0.9 * n, (n + 1) * (1 - flagRate)),
  ]);
  // A normal distribution's interquartile range is 1.349 SDs.
  const normal = q50 + (probit(1 - flagRate / 1.5) * Math.max(q75 - q25, 4 * BIN_WIDTH)) / 1.349;
  return Math.max(
    probit(1 - flagRate),
    normal,
    Math.min(observed, exponentialThreshold(q75, q90, flagRate)),
  );
}

/**
 * For a statistic whose far tail may be mostly cheats, so that its observed quantile would let half
 * of them through. The threshold is the highest of three, each at its own rate:
 * - the model's;
 * - that of a normal curve through the median and the 90th percentile, for a skewed statistic;
 * - the observed quantile, but at most that of an `exponential` tail, so that many cheats cannot hide each other.
 */
export function thresholdFromShoulder(
  histogram: Histogram,
  rates: Readonly<Record<'model' | 'skewed' | 'observed' | 'exponential', number>>,
): number {
  const n = totalCount(histogram);
  const byModel = probit(1 - rates.model);
  if (n < MIN_TESTS) return byModel + EARLY_MARGIN;
  const [q50, q75, q90, observed] = valuesAtRanks(histogram, [
    0.5 * n,
    0.75 * n,
    0.9 * n,
    Math.max(0.9 * n, n - Math.floor(n * rates.observed)),
  ]);
  const normal = q50 + ((q90 - q50) * probit(1 - rates.skewed)) / probit(0.9);
  return Math.max(
    byModel,
    normal,
    Math.min(observed, exponentialThreshold(q75, q90, rates.exponential)),
  );
}

/** The quantile of an exponential tail through the 75th and 90th percentiles. */
function exponentialThreshold(q75: number, q90: number, flagRate: number): number {
  return q90 + ((q90 - q75) * Math.log(0.1 / flagRate)) / Math.log(2.5);
}

/** For a statistic whose upper half may be full of cheats: its SD is estimated from the lower half. */
export function thresholdFromLowerHalf(histogram: Histogram, flagRate: number): number {
  const n = totalCount(histogram);
  const [q05, q50] = valuesAtRanks(histogram, [0.05 * n, 0.5 * n]);
  return probit(1 - flagRate) * (n < MIN_TESTS ? 1 : Math.max(1, (q50 - q05) / 1.645));
}

/** The ranks must ascend. A rank beyond the last test gives Infinity. */
function valuesAtRanks(histogram: Histogram, ranks: readonly number[]): number[] {
  let [bin, below] = [0, 0];
  return ranks.map((rank) => {
    while (bin < BINS && below + histogram[bin] < rank) below += histogram[bin++];
    return bin < BINS ? LOWEST + BIN_WIDTH * (bin + (rank - below) / histogram[bin]) : Infinity;
  });
}

function binOf(value: number): number {
  return Math.min(Math.max(Math.floor((value - LOWEST) / BIN_WIDTH), 0), BINS - 1);
}

export function totalCount(histogram: Histogram, fromBin = 0): number {
  let sum = 0;
  for (let bin = fromBin; bin < BINS; bin++) sum += histogram[bin];
  return sum;
}
