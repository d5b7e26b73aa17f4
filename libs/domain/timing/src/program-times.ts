import { z } from 'zod';
import {
  timeParametersSchema,
  SPEED_SD,
  speedOf,
  speedWithout,
  type Speed,
  type TimedObservation,
  type TimeParameters,
} from './model';
import {
  addTime,
  emptyLogTimeSums,
  logTimeSumsSchema,
  timeParametersOf,
  type LogTimeSums,
} from './log-time-sums';

/** A program's time parameters: as `itemtime` states them, or learned from the first responses. */
export interface ProgramTimeParameters {
  /** By item id, the parameters that were stated, or whose learning has finished. */
  readonly fixed: Map<string, TimeParameters>;
  /** By item id, the sums of the items whose parameters are still being learned. */
  readonly learning: Map<string, LogTimeSums>;
  /** The number of tests that `speedVariance` was learned from. */
  tests: number;
  speedVariance: number;
}

const savedFields = {
  learning: z.map(z.string(), logTimeSumsSchema),
  tests: z.number(),
  speedVariance: z.number(),
};
const timeParametersByItem = z.map(z.string(), timeParametersSchema);

/** Checks saved time parameters. Saved state may hold `fixed` under the key `frozen`. */
export const programTimeParametersSchema: z.ZodType<ProgramTimeParameters> = z.union([
  z.object({ fixed: timeParametersByItem, ...savedFields }),
  z
    .object({ frozen: timeParametersByItem, ...savedFields })
    .transform(({ frozen, ...rest }) => ({ fixed: frozen, ...rest })),
]);

export interface TimedResponse {
  readonly itemId: string;
  /** Null and 0 both mean that no time was recorded. */
  readonly seconds: number | null;
}

/** After this many timed responses an item's parameters are fixed, so that a later leak cannot change them. */
const RESPONSES_TO_FIX = 150;
/** With fewer timed responses, the first few examinees' speeds would decide the origin of the scale. */
export const RESPONSES_TO_USE = 15;
const TESTS_TO_FIX_SPEED_VARIANCE = 1000;
/** The starting value of the speeds' variance counts as this many tests. */
const SPEED_PRIOR_WEIGHT = 10;
/** Log times are clipped at this many SDs, so that a pause or a blind guess has little influence. */
export const CLIP_SDS = 3.5;

export function emptyTimeParameters(): ProgramTimeParameters {
  return { fixed: new Map(), learning: new Map(), tests: 0, speedVariance: SPEED_SD ** 2 };
}

/** Stated parameters replace whatever was known of those items. */
export function setStatedTimeParameters(
  parameters: ProgramTimeParameters,
  times: Iterable<readonly [itemId: string, TimeParameters]>,
): void {
  for (const [itemId, time] of times) {
    parameters.fixed.set(itemId, time);
    parameters.learning.delete(itemId);
  }
}

/** The item's fixed parameters, or else the estimate so far, or null if there are too few times. */
export function currentTimeParameters(
  { fixed, learning }: ProgramTimeParameters,
  itemId: string,
): TimeParameters | null {
  const sums = learning.get(itemId);
  return fixed.get(itemId) ?? (sums && sums.n >= RESPONSES_TO_USE ? timeParametersOf(sums) : null);
}

/** A response time with its item's parameters, clipped to the range that the model finds plausible. */
export function clippedSeconds(
  { speedVariance }: ProgramTimeParameters,
  { alpha, beta, error }: TimeParameters,
  seconds: number,
): TimedObservation {
  const maxDistance = CLIP_SDS * Math.sqrt(alpha ** -2 + speedVariance);
  return {
    alpha,
    beta,
    error,
    seconds: Math.min(
      Math.max(seconds, Math.exp(beta - maxDistance)),
      Math.exp(beta + maxDistance),
    ),
  };
}

/** Learns from one test, in place, and gives the examinee's speed. */
export function learnTimeParameters(
  parameters: ProgramTimeParameters,
  responses: readonly TimedResponse[],
): Speed {
  const times = responses.map(({ itemId, seconds }): TimedObservation | null => {
    const known = currentTimeParameters(parameters, itemId);
    return seconds && known ? clippedSeconds(parameters, known, seconds) : null;
  });
  const known = times.filter((time) => time !== null);
  const speed = speedOf(known, parameters.speedVariance);

  responses.forEach(({ itemId, seconds }, k) => {
    if (!seconds || parameters.fixed.has(itemId)) return;
    const [time, sums] = [times[k], parameters.learning.get(itemId) ?? emptyLogTimeSums()];
    parameters.learning.set(itemId, sums);
    addTime(sums, time?.seconds ?? seconds, time ? speedWithout(speed, time) : speed);
    const learned = sums.n >= RESPONSES_TO_FIX && timeParametersOf(sums);
    if (learned)
      setStatedTimeParameters(parameters, [[itemId, { ...learned, error: 1 / Math.sqrt(sums.n) }]]);
  });
  if (known.length > 0 && parameters.tests < TESTS_TO_FIX_SPEED_VARIANCE) {
    const square = Math.min(
      speed.mean ** 2 + speed.variance,
      CLIP_SDS ** 2 * parameters.speedVariance,
    );
    parameters.speedVariance +=
      (square - parameters.speedVariance) / (++parameters.tests + SPEED_PRIOR_WEIGHT);
  }
  return speed;
}
