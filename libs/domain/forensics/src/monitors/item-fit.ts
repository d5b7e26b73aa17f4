import type { CurveError } from '@umbra/irt';
import { CURVE_SD, GROUP_SD, type Baseline } from './item-baseline';

// An item may differ from its published parameters from its first response on. This file tests for
// that. It is the only place where the monitors read the size of an item's stated errors, and a wider error can
// only lower its statistic.

/** For an item without stated errors. It is a little more than a calibration on 500 people leaves. */
const DEFAULT_ERROR: CurveError = [0.15, 0.15];
/** Stated errors are estimates too, and the other items' errors add to them through ability. */
const STATED_MARGIN = 1.25;
/** No model is exactly true, so a baseline is never taken as surer than this. */
const MODEL_ERROR = 0.05;
/** The first responses may all be of one class, before a design effect can show. This is its size and its SD of DIF. */
const CLASS = { size: 25, sd: 0.2 };
/** The share of the baseline's prior that is divided out. The rest steadies the first responses. */
const PRIOR_REMOVED = 0.6;
/** The number of slopes that are tried. */
const SLOPES = 40;
/** An item is only easier or harder if its location is off by this many SDs, and its slope is not. */
const CLEAR_Z = 2;

/** The responses that a baseline was learned from. */
export interface Sample {
  readonly responses: number;
  readonly designEffect: number;
}

export interface ItemFit {
  /** Half the chi-square, on two degrees of freedom, of the baseline against the published parameters. */
  readonly statistic: number;
  /** What is mainly off. */
  readonly departure: 'easier' | 'harder' | 'slope' | 'guessing';
  /** The slope that the responses show, as a share of the published one. */
  readonly slopeRatio: number;
}

/**
 * Finds the curve that best agrees with both the baseline and the published parameters, and gives
 * its distance from the two. The true location is normal about the published one, and the true slope
 * lognormal.
 */
export function itemFitOf(
  baseline: Baseline,
  stated: CurveError | null | undefined,
  priorSd: number,
  { responses, designEffect }: Sample,
): ItemFit {
  const [locationError, slopeError] = stated
    ? [(STATED_MARGIN * stated[0]) / priorSd, STATED_MARGIN * stated[1]]
    : DEFAULT_ERROR;
  const [meanShift, betweenGroups] = shiftOverGroups(baseline);
  const { shift, slope, ...variances } = likelihoodOf(baseline, meanShift);
  const betweenClasses = (CLASS.sd ** 2 * CLASS.size) / responses;
  const shiftVariance =
    designEffect * variances.ofShift + betweenGroups + betweenClasses + MODEL_ERROR ** 2;
  const slopeVariance = designEffect * variances.ofSlope + MODEL_ERROR ** 2;
  const regression = (designEffect * variances.covariance) / slopeVariance;
  const givenSlope = shiftVariance - regression ** 2 * slopeVariance;

  /** The least chi-square among the curves whose slope is off by this share. */
  const chiSquareAt = (tried: number): number =>
    (tried - slope) ** 2 / slopeVariance +
    (shift + regression * (tried - slope)) ** 2 /
      (givenSlope + ((1 + tried) * locationError) ** 2) +
    (tried === 0 ? 0 : (Math.log1p(tried) / slopeError) ** 2);
  const margin = 2 * Math.sqrt(slopeVariance);
  const [from, to] = [Math.max(Math.min(slope, 0) - margin, -0.95), Math.max(slope, 0) + margin];
  let least = chiSquareAt(0);
  for (let k = 0; k <= SLOPES; k++)
    least = Math.min(least, chiSquareAt(from + ((to - from) * k) / SLOPES));

  // What a wrong location alone leaves unexplained, and what a wrong slope alone does.
  const [ofSlope, ofShift] = [slope ** 2 / slopeVariance, shift ** 2 / shiftVariance];
  const direction = shift - regression * slope > 0 ? 'easier' : 'harder';
  return {
    statistic: least / 2,
    departure: ofSlope < CLEAR_Z ** 2 && ofShift > ofSlope + CLEAR_Z ** 2 ? direction : 'slope',
    slopeRatio: 1 + baseline.slope[0],
  };
}

/**
 * What the responses alone say: the posterior, with much of its prior divided out. The prior
 * would explain a location that is far off by a wrong slope.
 */
function likelihoodOf(
  baseline: Baseline,
  shift: number,
): Record<'shift' | 'slope' | 'ofShift' | 'ofSlope' | 'covariance', number> {
  const [[, ofShift], [slope, ofSlope], covariance] = [
    baseline.shift,
    baseline.slope,
    baseline.covariance,
  ];
  const determinant = ofShift * ofSlope - covariance ** 2;
  const [a, b, c] = [ofSlope / determinant, -covariance / determinant, ofShift / determinant];
  const [p, q] = [a - PRIOR_REMOVED / CURVE_SD.shift ** 2, c - PRIOR_REMOVED / CURVE_SD.slope ** 2];
  const rest = p * q - b ** 2;
  // A pool that has just moved can leave a posterior as wide as the prior.
  if (p <= 0 || rest <= 0) return { shift, slope, ofShift, ofSlope, covariance };
  const [x, y] = [a * shift + b * slope, b * shift + c * slope];
  return {
    shift: (q * x - b * y) / rest,
    slope: (p * y - b * x) / rest,
    ofShift: q / rest,
    ofSlope: p / rest,
    covariance: -b / rest,
  };
}

/** The item's mean shift in the groups that met it, and the variance that their DIF leaves in that mean. */
function shiftOverGroups({ shift, groups }: Baseline): [mean: number, variance: number] {
  if (groups.length === 0) return [shift[0], 0];
  const sum = groups.reduce((total, group) => total + group.shift[0], 0);
  return [shift[0] + sum / groups.length, GROUP_SD.shift ** 2 / groups.length];
}
