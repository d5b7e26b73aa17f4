import { median, medianAbsoluteDeviation, quantile } from 'simple-statistics';
import { MEDIAN_DEVIATION } from './funnel';

/** One retake. Everything here is in SDs of the prior. */
export interface Gain {
  readonly earlier: number;
  readonly gain: number;
  /** The sum of both estimates' squared standard errors. */
  readonly errorVariance: number;
}

/** Before a program has retakes, people are taken to gain so much, and to differ in that by so much. */
const ASSUMED = { gain: 0.3, sd: 0.35 };
/** Those two count as so many retakes. */
const [GAIN_WEIGHT, SD_WEIGHT] = [2, 20];
/** With fewer retakes, the gain is not regressed on the earlier score. */
const MIN_FOR_SLOPE = 30;
/** The spread is never taken as less than this share of the assumed one. */
const LEAST_SCALE = 0.75;

/**
 * The distribution of an honest retaker's gain. It falls with the earlier score, because those who
 * failed were often unlucky. It is fitted by medians, so that cheats have little influence.
 */
export function usualGainOf(
  gains: readonly Gain[],
): (retake: Gain) => Record<'mean' | 'sd', number> {
  const n = gains.length;
  const slope = n < MIN_FOR_SLOPE ? 0 : resistantSlope(gains);
  const levels = gains.map(({ earlier, gain }) => gain - slope * earlier);
  const level = n === 0 ? 0 : median(levels);
  const assumedSd = ({ errorVariance }: Gain): number => Math.sqrt(errorVariance + ASSUMED.sd ** 2);

  // Gains are skewed, since a few people study hard. So the wider of the two quartiles counts.
  const deviations = gains.map((one, k) => (levels[k] - level) / assumedSd(one));
  const [q25, q75] = n === 0 ? [0, 0] : [0.25, 0.75].map((q) => quantile(deviations, q));
  const observed = Math.max(-q25, q75) / MEDIAN_DEVIATION;
  const scale = Math.sqrt((n * observed ** 2 + SD_WEIGHT) / (n + SD_WEIGHT));
  const errorOfLevel = Math.sqrt(1 + Math.PI / 2 / (n + GAIN_WEIGHT));

  return (retake) => ({
    mean: (n * (level + slope * retake.earlier) + GAIN_WEIGHT * ASSUMED.gain) / (n + GAIN_WEIGHT),
    sd: assumedSd(retake) * Math.max(scale, LEAST_SCALE) * errorOfLevel,
  });
}

/** Honest retakers remember some items too, so the contrast of `sourcesOfGain` need not centre on 0. */
export function usualContrastOf(all: readonly (number | null)[]): Record<'mean' | 'sd', number> {
  const contrasts = all.filter((contrast) => contrast !== null);
  const n = contrasts.length;
  if (n === 0) return { mean: 0, sd: Math.SQRT2 };
  const observed = medianAbsoluteDeviation(contrasts) / MEDIAN_DEVIATION;
  const variance = Math.max(1, (n * observed ** 2 + SD_WEIGHT) / (n + SD_WEIGHT));
  return {
    mean: Math.max(0, (n * median(contrasts)) / (n + GAIN_WEIGHT)),
    sd: Math.sqrt(variance * (1 + Math.PI / 2 / (n + GAIN_WEIGHT))),
  };
}

/** Tukey's line through the medians of the lowest and the highest third. */
function resistantSlope(gains: readonly Gain[]): number {
  const sorted = gains.toSorted((a, b) => a.earlier - b.earlier);
  const third = Math.floor(sorted.length / 3);
  const [low, high] = [sorted.slice(0, third), sorted.slice(-third)].map((part) => ({
    earlier: median(part.map(({ earlier }) => earlier)),
    gain: median(part.map(({ gain }) => gain)),
  }));
  const slope = (high.gain - low.gain) / (high.earlier - low.earlier);
  // At -1, the earlier score says nothing about the later one.
  return Number.isFinite(slope) ? Math.min(Math.max(slope, -1), 0.5) : 0;
}
