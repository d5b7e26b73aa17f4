import { z } from 'zod';

/** The lognormal model of van der Linden (2006): ln T ~ N(beta - speed, 1 / alpha^2), in seconds. */
export interface TimeParameters {
  readonly alpha: number;
  readonly beta: number;
  /** The standard error of parameters that were learned, as a share of 1 / alpha. */
  readonly error?: number;
}

export const timeParametersSchema: z.ZodType<TimeParameters> = z.object({
  alpha: z.number(),
  beta: z.number(),
  error: z.number().optional(),
});

/** A normal posterior of an examinee's speed. Higher is faster. */
export interface Speed {
  readonly mean: number;
  readonly variance: number;
}

export interface TimedObservation extends TimeParameters {
  readonly seconds: number;
}

/** The SD of speed among examinees, until it has been learned from a program's own tests. */
export const SPEED_SD = 0.25;

/** The normal posterior of speed (van der Linden 2006). */
export function speedOf(
  times: readonly TimedObservation[],
  priorVariance: number,
  priorMean = 0,
): Speed {
  let precision = 1 / priorVariance;
  let sum = priorMean / priorVariance;
  for (const { alpha, beta, seconds } of times) {
    precision += alpha ** 2;
    sum += alpha ** 2 * (beta - Math.log(seconds));
  }
  return { mean: sum / precision, variance: 1 / precision };
}

/** The posterior of speed with one of its response times taken out again. */
export function speedWithout(
  { mean, variance }: Speed,
  { alpha, beta, seconds }: TimedObservation,
): Speed {
  const precision = 1 / variance - alpha ** 2;
  const sum = mean / variance - alpha ** 2 * (beta - Math.log(seconds));
  return { mean: sum / precision, variance: 1 / precision };
}

/** Turns a standard normal draw into a response time. */
export function drawSeconds(
  { alpha, beta }: TimeParameters,
  speed: number,
  normal: number,
): number {
  return Math.exp(beta - speed + normal / alpha);
}
