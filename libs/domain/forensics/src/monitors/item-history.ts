import type { Prior } from '@umbra/irt';
import type { TimeParameters } from '@umbra/timing';
import { cumulativeStdNormalProbability } from 'simple-statistics';
import { z } from 'zod';
import { expectedScore, type Residual } from '../residuals';

/** What an item's page shows. Its size does not grow with the number of responses. */
export const itemHistorySchema = z.object({
  /** By band of ability: the number of responses, and the sums of ability, score and expected score. */
  bands: z.record(z.string(), z.tuple([z.number(), z.number(), z.number(), z.number()])),
  /** By k, the number of responses that took from 2^(k/2) to 2^((k+1)/2) seconds. */
  seconds: z.record(z.string(), z.number()),
  /** The highest value of the monitor's statistic in each block of `responsesPerLevel` responses. */
  levels: z.array(z.number()),
  responsesPerLevel: z.int(),
});
export type ItemHistory = z.infer<typeof itemHistorySchema>;

const MAX_LEVELS = 80;

export function emptyHistory(): ItemHistory {
  return { bands: {}, seconds: {}, levels: [], responsesPerLevel: 1 };
}

/** Adds one response, in place. `responses` is the item's count with this one. */
export function addToHistory(
  history: ItemHistory,
  { theta, score, probabilities }: Residual,
  seconds: number | null,
  level: number,
  responses: number,
  prior: Prior,
): void {
  // The bands are half a prior SD wide, and reach 3 SDs to each side.
  const band = (history.bands[
    Math.min(Math.max(Math.round((2 * (theta - prior.mean)) / prior.sd), -6), 6) + 6
  ] ??= [0, 0, 0, 0]);
  band[0]++;
  band[1] += theta;
  band[2] += score;
  band[3] += expectedScore(probabilities);
  if (seconds) {
    const bin = Math.min(Math.max(Math.floor(2 * Math.log2(seconds)), 0), 23);
    history.seconds[bin] = (history.seconds[bin] ?? 0) + 1;
  }

  // When the levels are full, each pair of them becomes one.
  if (responses > MAX_LEVELS * history.responsesPerLevel) {
    history.levels = history.levels.flatMap((value, k, all) =>
      k % 2 ? [] : [Math.max(value, all[k + 1])],
    );
    history.responsesPerLevel *= 2;
  }
  const at = Math.floor((responses - 1) / history.responsesPerLevel);
  history.levels[at] = Math.max(history.levels[at] ?? -Infinity, Math.round(10 * level) / 10);
}

export interface ItemHistoryView {
  observed: Record<'n' | 'theta' | 'meanScore' | 'expectedScore', number>[];
  bins: (Record<'from' | 'to' | 'n', number> & { expected: number | null })[];
  levels: Record<'responses' | 'level', number>[];
}

/** The series of an item's charts: scores by ability, response times, and the monitor's statistic. */
export function itemHistoryView(
  {
    history: { bands, seconds, levels, responsesPerLevel },
    responses,
  }: { history: ItemHistory; responses: number },
  time: TimeParameters | null,
  speedVariance: number,
): ItemHistoryView {
  const used = Object.keys(seconds).map(Number);
  const timed = used.reduce((sum, bin) => sum + seconds[bin], 0);
  const below = (limit: number): number =>
    time
      ? cumulativeStdNormalProbability(
          (Math.log(limit) - time.beta) / Math.sqrt(time.alpha ** -2 + speedVariance),
        )
      : 0;
  return {
    observed: Object.values(bands).map(([n, theta, score, expected]) => ({
      n,
      theta: theta / n,
      meanScore: score / n,
      expectedScore: expected / n,
    })),
    bins: Array.from({ length: timed > 0 ? Math.max(...used) - used[0] + 1 : 0 }, (_, k) => {
      const [from, to] = [2 ** ((used[0] + k) / 2), 2 ** ((used[0] + k + 1) / 2)];
      return {
        from,
        to,
        n: seconds[used[0] + k] ?? 0,
        expected: time && timed * (below(to) - below(from)),
      };
    }),
    levels: levels.map((level, k) => ({
      responses: Math.min((k + 1) * responsesPerLevel, responses),
      level,
    })),
  };
}
