import type { TimeParameters } from '@umbra/timing';
import { cumulativeStdNormalProbability } from 'simple-statistics';

/** A running test's CUSUM of rapid answers. It is kept only while it stands above 0. */
export interface RapidRun {
  cusum: number;
  responses: number;
  rapid: number;
  flagged: boolean;
}

/** A tenth of the item's median time, and at most ten seconds. */
function rapidLimit({ beta }: TimeParameters): number {
  return Math.min(0.1 * Math.exp(beta), 10);
}

export function isRapid(time: TimeParameters, seconds: number): boolean {
  return seconds < rapidLimit(time);
}

/** The share of rapid answers from someone who has given up, and the least that is expected of anyone. */
const GIVEN_UP = 0.7;
const SLIPS = 0.01;

/** The log likelihood ratio of one answer, for having given up. */
export function rapidEvidence(
  time: TimeParameters,
  seconds: number,
  speedVariance: number,
): number {
  const z = (Math.log(rapidLimit(time)) - time.beta) / Math.sqrt(time.alpha ** -2 + speedVariance);
  const usual = Math.min(SLIPS + 2 * cumulativeStdNormalProbability(z), GIVEN_UP);
  return isRapid(time, seconds)
    ? Math.log(GIVEN_UP / usual)
    : Math.log((1 - GIVEN_UP) / (1 - usual));
}
