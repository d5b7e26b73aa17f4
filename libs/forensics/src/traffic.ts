import { probit } from 'simple-statistics';

/** How one statistic is spread over a program's tests, as counts in narrow bins. Its unit is about one SD. */
export type Traffic = Float64Array;

const LOWEST = -6;
const WIDTH = 0.04;
const BINS = 600;
/** Before this many tests, the model's threshold holds, with a margin. */
const FEWEST = 50;
const MARGIN = 1.5;
/** At this many, the counts are halved, so that thresholds follow a slow change in the population. */
const MOST = 40_000;

export function emptyTraffic(): Traffic {
  return new Float64Array(BINS);
}

export function addToTraffic(traffic: Traffic, value: number): void {
  traffic[Math.min(Math.max(Math.floor((value - LOWEST) / WIDTH), 0), BINS - 1)]++;
  if (total(traffic) >= MOST) traffic.forEach((count, bin) => (traffic[bin] = count / 2));
}

/**
 * The value that at most this share of honest tests pass. Real statistics have longer tails than their
 * models, so it is the traffic's own quantile. But many cheats must not hide each other, so it is no
 * higher than an exponential tail from the traffic's bulk would put it, and no lower than a normal one.
 * Nor is it below the model's, or a slow morning group would make the afternoon's look fast.
 */
export function thresholdOf(traffic: Traffic, share: number, modelSd = 1): number {
  const n = total(traffic);
  if (n < FEWEST) return probit(1 - share) + MARGIN;
  const [q25, q50, q75, q90, own] = quantiles(traffic, [
    0.25 * n,
    0.5 * n,
    0.75 * n,
    0.9 * n,
    Math.max(0.9 * n, (n + 1) * (1 - share)),
  ]);
  const normal = q50 + (probit(1 - share / 1.5) * Math.max(q75 - q25, 4 * WIDTH)) / 1.349;
  const exponential = q90 + ((q90 - q75) * Math.log(0.1 / share)) / Math.log(2.5);
  return Math.max(modelSd * probit(1 - share), normal, Math.min(own, exponential));
}

/** For a statistic whose upper half may be full of cheats: its spread is taken from the lower half. */
export function mirroredThreshold(traffic: Traffic, share: number): number {
  const n = total(traffic);
  const [q05, q50] = quantiles(traffic, [0.05 * n, 0.5 * n]);
  return probit(1 - share) * (n < FEWEST ? 1 : Math.max(1, (q50 - q05) / 1.645));
}

/** For ranks that ascend. One beyond the last test gives Infinity. */
function quantiles(traffic: Traffic, ranks: readonly number[]): number[] {
  let [bin, below] = [0, 0];
  return ranks.map((rank) => {
    while (bin < BINS && below + traffic[bin] < rank) below += traffic[bin++];
    return bin < BINS ? LOWEST + WIDTH * (bin + (rank - below) / traffic[bin]) : Infinity;
  });
}

function total(traffic: Traffic): number {
  let sum = 0;
  for (let bin = 0; bin < BINS; bin++) sum += traffic[bin];
  return sum;
}
