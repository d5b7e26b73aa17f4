import type { Output, routes } from '@umbra/api';
import type { ItemReport } from '@umbra/calibration';
import { MODEL_PARAMETERS } from '@umbra/irt';
import type { Settings } from '@umbra/program';
import { FEWEST_FOR_FIT } from '@umbra/reports';

export type ReviewTable = Output<typeof routes.getReviewTable>;
export type ReviewRow = ReviewTable['items'][number];
export type Thresholds = ReviewTable['thresholds'];
type Flag = ReviewRow['flags'][number];

/** The defaults for logistic parameters on a scale with an SD of 1. */
const LEAST_SLOPE = 0.5;
const MOST_SDS_FROM_MEAN = 3;

export function thresholdsOf({ fieldTest: { review }, prior, scaling }: Settings): Thresholds {
  const reach = MOST_SDS_FROM_MEAN * prior.sd;
  return {
    ...review,
    minA: review.minA ?? Number((LEAST_SLOPE / (scaling * prior.sd)).toPrecision(3)),
    b: review.b ?? [prior.mean - reach, prior.mean + reach],
  };
}

/** With few responses an estimate is mostly its prior, and gets no flag. Nor does a parameter that the model fixes. */
export function flagsOfEstimates({ n, model, a, b, c }: ItemReport, limits: Thresholds): Flag[] {
  if (n < FEWEST_FOR_FIT) return [];
  return raised([
    ['low-a', MODEL_PARAMETERS[model].a && a.mean < limits.minA],
    ['extreme-b', isOutside(b.mean, limits.b)],
    ['high-c', c.sd > 0 && c.mean > limits.maxC],
  ]);
}

export function flagsOfStatistics(
  { statistics, difClass }: Pick<ReviewRow, 'statistics' | 'difClass'>,
  limits: Thresholds,
): Flag[] {
  if (!statistics || statistics.n < FEWEST_FOR_FIT) return [];
  const { meanScore, lowestScore, highestScore, correlation, infit, outfit, flags } = statistics;
  const share =
    meanScore === null ? null : (meanScore - lowestScore) / (highestScore - lowestScore);
  return raised([
    ['low-correlation', correlation !== null && correlation < limits.minCorrelation],
    ['extreme-mean-score', isOutside(share, limits.meanScore)],
    ['infit', isOutside(infit, limits.infit)],
    ['outfit', isOutside(outfit, limits.outfit)],
    ['misfit', flags.includes('misfit')],
    ['wrong-key', flags.includes('wrong-key')],
    ['dif', difClass !== null && difClass >= limits.dif],
  ]);
}

function raised(checks: readonly [Flag, boolean][]): Flag[] {
  return checks.filter(([, isRaised]) => isRaised).map(([flag]) => flag);
}

function isOutside(value: number | null, [least, most]: readonly number[]): boolean {
  return value !== null && (value < least || value > most);
}
