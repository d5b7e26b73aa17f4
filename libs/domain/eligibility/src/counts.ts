/**
 * What one test, finished or abandoned, adds to the exposure counts. A unit is an item or a
 * stimulus.
 */
export interface TestExposure {
  /** The segment of the final estimate. */
  readonly finalSegment: number;
  /** For each segment, the units that were drawn ineligible in it. */
  readonly ineligible: readonly (readonly number[])[];
  /** Each unit given, with the segment that the estimate was in when it was chosen. */
  readonly given: readonly { readonly unit: number; readonly segment: number }[];
}

/** Both lists are indexed by final segment times the number of segments, plus current segment. */
export interface UnitCounts {
  readonly given: number[];
  readonly ineligible: number[];
}

/**
 * Exposure counts in which older tests weigh less, by the fading factor. They are plain data, so
 * they can be stored.
 */
export interface ExposureCounts {
  /** The tests that ended in each segment. */
  readonly tests: number[];
  /** Only for the units that were ever given or ineligible. */
  readonly units: Record<number, UnitCounts>;
}

export function emptyCounts(cuts: readonly number[]): ExposureCounts {
  return { tests: zeros(cuts.length + 1), units: {} };
}

/**
 * Multiplies the counts of the test's final segment by `fading`, then adds the test to them, in
 * place.
 */
export function recordTest(counts: ExposureCounts, exposure: TestExposure, fading: number): void {
  const segments = counts.tests.length;
  const first = exposure.finalSegment * segments;
  counts.tests[exposure.finalSegment] = counts.tests[exposure.finalSegment] * fading + 1;
  for (const { given, ineligible } of Object.values(counts.units)) {
    for (let cell = first; cell < first + segments; cell++) {
      given[cell] *= fading;
      ineligible[cell] *= fading;
    }
  }

  recordGiven(counts, exposure);
  exposure.ineligible.forEach((units, segment) => {
    for (const unit of units) countsOf(counts, unit).ineligible[first + segment]++;
  });
}

/** Adds units to a test that is already counted, in place. */
export function recordGiven(
  counts: ExposureCounts,
  { finalSegment, given }: Omit<TestExposure, 'ineligible'>,
): void {
  const first = finalSegment * counts.tests.length;
  for (const { unit, segment } of given) countsOf(counts, unit).given[first + segment]++;
}

/** The unit's counts. If it has none yet, counts of zero are added for it. */
export function countsOf({ tests, units }: ExposureCounts, unit: number): UnitCounts {
  return (units[unit] ??= {
    given: zeros(tests.length ** 2),
    ineligible: zeros(tests.length ** 2),
  });
}

function zeros(length: number): number[] {
  return Array.from({ length }, () => 0);
}

/** Each unit's share of the tests, over all segments. */
export function exposureRatesOf({ tests, units }: ExposureCounts, unitCount: number): number[] {
  const sum = (values: readonly number[] = []): number =>
    values.reduce((total, value) => total + value, 0);
  return Array.from({ length: unitCount }, (_, unit) =>
    Number((sum(units[unit]?.given) / Math.max(1, sum(tests))).toFixed(4)),
  );
}
