/** The chance of any false mark on one page of rates, if every item is exactly at the target. */
const FALSE_MARK_RATE = 0.05;
/** Terms below this share of the largest cannot change a tail that matters. */
const NEGLIGIBLE = 1e-18;

/**
 * The most of `tests` that an item at the target rate is in by chance. A higher count has an exact
 * binomial tail of at most 0.05 / `comparisons`, which is Bonferroni's bound for that many rates.
 */
export function chanceLimit(tests: number, maxRate: number, comparisons: number): number {
  if (maxRate >= 1) return tests;
  const odds = maxRate / (1 - maxRate);
  const mode = Math.floor((tests + 1) * maxRate);
  // Each term follows from its neighbour, starting at the mode, so that none overflows.
  const fromMode = [1];
  for (let k = mode, term = 1; k < tests && term > NEGLIGIBLE; k++)
    fromMode.push((term *= (odds * (tests - k)) / (k + 1)));
  let total = fromMode.reduce((sum, term) => sum + term);
  for (let k = mode, term = 1; k > 0 && term > NEGLIGIBLE; k--)
    total += term *= k / (odds * (tests - k + 1));

  const allowed = (total * FALSE_MARK_RATE) / Math.max(1, comparisons);
  let [above, tail] = [fromMode.length - 1, 0];
  while (above > 0 && (tail += fromMode[above]) <= allowed) above--;
  return mode + above;
}
