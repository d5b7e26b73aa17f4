import type { Prior } from '@umbra/irt';
import { expectedScore, type Residual } from './residuals';

/** What an item's page shows. Its size does not grow with the responses. */
export interface ItemHistory {
  /** By band of ability, the number of answers, and the sums of ability, of score and of expected score. */
  readonly bands: Record<number, [n: number, theta: number, score: number, expected: number]>;
  /** The answers that took from 2^(k/2) to 2^((k+1)/2) seconds, by k. */
  readonly seconds: Record<number, number>;
  /** The monitor's highest level in each stretch of `stride` responses. */
  levels: number[];
  stride: number;
}

const MOST_LEVELS = 80;

export function emptyHistory(): ItemHistory {
  return { bands: {}, seconds: {}, levels: [], stride: 1 };
}

/** In place. `responses` counts this one too. */
export function remember(
  history: ItemHistory,
  { theta, score, chances }: Residual,
  seconds: number | null,
  level: number,
  responses: number,
  prior: Prior,
): void {
  const band = (history.bands[
    Math.min(Math.max(Math.round((2 * (theta - prior.mean)) / prior.sd), -6), 6) + 6
  ] ??= [0, 0, 0, 0]);
  band[0]++;
  band[1] += theta;
  band[2] += score;
  band[3] += expectedScore(chances);
  if (seconds) {
    const bin = Math.min(Math.max(Math.floor(2 * Math.log2(seconds)), 0), 23);
    history.seconds[bin] = (history.seconds[bin] ?? 0) + 1;
  }

  if (responses > MOST_LEVELS * history.stride) {
    history.levels = history.levels.flatMap((value, k, all) =>
      k % 2 ? [] : [Math.max(value, all[k + 1])],
    );
    history.stride *= 2;
  }
  const at = Math.floor((responses - 1) / history.stride);
  history.levels[at] = Math.max(history.levels[at] ?? -Infinity, Math.round(10 * level) / 10);
}
