import { median } from 'simple-statistics';

/** How far a parameter of an item lies from the pool's value. */
export interface Change {
  readonly item: number;
  readonly value: number;
  readonly se: number;
}

/** A change stands out if it has this size, and this many standard errors. */
export interface OutlierRule {
  readonly size: number;
  readonly errors: number;
}

/** With fewer items, their spread does not show how large the pool's own errors are. */
const LEAST_ITEMS_FOR_SPREAD = 10;
/** The median of the square of a standard normal. */
const MEDIAN_SQUARE = 0.455;

/**
 * The items whose change stands out. Changes are taken from their median, since drift in one
 * direction pulls the link, and so makes the other items seem to move the other way.
 */
export function outliersOf(
  changes: readonly Change[],
  { size, errors }: OutlierRule,
): { items: number[]; spread: number } {
  if (changes.length < 3) return { items: [], spread: 0 };
  const typicalError = median(changes.map(({ se }) => se));
  const precise = changes.filter(({ se }) => se <= 1.5 * typicalError);
  const centre = median(precise.map(({ value }) => value));
  const isOutlier = ({ value, se }: Change, spread: number): boolean =>
    Math.abs(value - centre) > Math.max(size, errors * Math.hypot(se, spread));
  const rough = spreadOf(precise, centre);
  const spread = spreadOf(
    precise.filter((change) => !isOutlier(change, rough)),
    centre,
  );
  const outliers = changes.filter((change) => isOutlier(change, spread));
  return { items: outliers.map(({ item }) => item), spread };
}

/** The SD that the changes have beyond their standard errors, as when a pool states none. It goes by their median. */
function spreadOf(changes: readonly Change[], centre: number): number {
  if (changes.length < LEAST_ITEMS_FOR_SPREAD) return 0;
  const excess = changes.map(({ value, se }) => (value - centre) ** 2 / MEDIAN_SQUARE - se ** 2);
  return Math.sqrt(Math.max(median(excess), 0));
}
