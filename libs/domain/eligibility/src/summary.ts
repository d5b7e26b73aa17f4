import { exposureRatesOf, type ExposureCounts } from './counts';
import { eligibilityOf } from './eligibility';

/** What live sessions need of one pool's counts. */
export interface CountsSummary {
  readonly segmentShares: number[];
  readonly rates?: number[];
  readonly eligibility: { unit: number; bySegment: number[] }[];
}

/** `forced` are the units that every test must contain, which are therefore always eligible. */
export function summariseCounts(
  counts: ExposureCounts,
  forced: readonly number[],
  { maxRate, withRates }: { readonly maxRate: number; readonly withRates?: boolean },
  unitCount: number,
): CountsSummary {
  const rounded = (value: number): number => Number(value.toPrecision(3));
  const total = counts.tests.reduce((sum, count) => sum + count);
  return {
    segmentShares: counts.tests.map((count) =>
      total > 0 ? count / total : 1 / counts.tests.length,
    ),
    ...(withRates && { rates: exposureRatesOf(counts, unitCount) }),
    eligibility: (maxRate < 1 ? eligibilityOf(counts, maxRate) : [])
      .filter(({ unit }) => !forced.includes(unit))
      .map(({ unit, bySegment }) => ({ unit, bySegment: bySegment.map(rounded) })),
  };
}
