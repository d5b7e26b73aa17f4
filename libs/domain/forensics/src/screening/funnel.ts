import { median } from 'simple-statistics';
import type { MeasureResult } from './results';

/** A group's value of a measure, with the variance that chance alone gives it. */
export interface Indicator {
  readonly value: number;
  readonly variance: number;
}

/** Among more than so many, leaving one out changes nothing. */
const FEW = 50;
/** The median of the absolute value of a standard normal variable. */
export const MEDIAN_DEVIATION = 0.6745;

/** For each value, the fit to the others, so that one among few cannot set its own standard. */
export function fitsToOthers<Value, Fit>(
  values: readonly Value[],
  fit: (others: readonly Value[]) => Fit,
): Fit[] {
  if (values.length <= FEW) return values.map((_, k) => fit(values.toSpliced(k, 1)));
  const toAll = fit(values);
  return values.map(() => toAll);
}

/**
 * Judges each indicator against the others, as in Spiegelhalter's (2005) funnel plots with
 * overdispersion. Honest groups differ by more than chance: by an SD that is estimated from
 * medians, and is at least `leastSd`.
 */
export function funnelOf(
  indicators: readonly (Indicator | null)[],
  leastSd: number,
  threshold: number,
): (MeasureResult | null)[] {
  const known = indicators.filter((indicator) => indicator !== null);
  if (known.length < 2) return indicators.map(() => null);
  const fits = fitsToOthers(known, (others) => usualOf(others, leastSd));
  let k = 0;
  return indicators.map((indicator) => {
    if (!indicator) return null;
    const { value: expected, variance } = fits[k++];
    const sd = Math.sqrt(indicator.variance + variance);
    const z = (indicator.value - expected) / sd;
    const limit = expected + threshold * sd;
    return { value: indicator.value, expected, limit, z, flagged: z > threshold };
  });
}

/** The usual value, and the variance of an honest group's true value around it. */
function usualOf(others: readonly Indicator[], leastSd: number): Indicator {
  const value = median(others.map((other) => other.value));
  // A group's z is below MEDIAN_DEVIATION if the variance between groups is above its own term here.
  const terms = others.map((one) => ((one.value - value) / MEDIAN_DEVIATION) ** 2 - one.variance);
  const estimate = others.length < 4 ? 0 : median(terms);
  const typical = Math.max(estimate, leastSd ** 2) + median(others.map((one) => one.variance));
  // Both medians have errors, which matter with few groups.
  const between = Math.max(estimate, leastSd ** 2) * (1 + 8 / (others.length + 3));
  return { value, variance: between + ((Math.PI / 2) * typical) / others.length };
}
