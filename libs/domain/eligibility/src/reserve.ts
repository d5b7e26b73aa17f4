/**
 * Feasible tests that cover the pool as evenly as the blueprint allows. For each examinee, all
 * units of one of them are eligible. The shadow test then need not use ineligible units, whose
 * exposure the eligibility probabilities cannot control.
 */
export interface ReserveTests {
  readonly tests: readonly (readonly number[])[];
  /** For each unit, the share of those tests that hold it. */
  readonly shares: Float64Array;
}

export function reserveTestsOf(tests: ReserveTests['tests'], unitCount: number): ReserveTests {
  const counts = new Float64Array(unitCount);
  for (const test of tests) for (const unit of test) counts[unit]++;
  return { tests, shares: counts.map((count) => count / tests.length) };
}
