import type { Scale, ScoreSettings } from './score-settings';

type Table = NonNullable<Scale['table']>;

/** The scaled score as it is reported: rounded, and within the scale's bounds. */
export function scaledScore(scale: Scale, theta: number): number {
  const { round, min, max } = scale;
  const exact = unroundedScore(scale, theta);
  // toPrecision removes floating-point noise, as in 3 * 0.1.
  const rounded =
    round === null ? exact : Number((Math.round(exact / round) * round).toPrecision(14));
  return Math.min(Math.max(rounded, min ?? -Infinity), max ?? Infinity);
}

/**
 * The standard error in the scale's units. For a table it is half the rise from `theta - se` to
 * `theta + se`. Past the table's ends its mean slope is used, so that no extreme score looks exact.
 */
export function scaledStandardError(
  { table, slope = 1 }: Scale,
  theta: number,
  se: number,
): number {
  if (!table) return slope * se;
  const [[first, lowest], [last, highest]] = [table[0], table[table.length - 1]];
  const meanSlope = (highest - lowest) / (last - first);
  const extended = (at: number): number =>
    interpolated(table, at) + meanSlope * (at - Math.min(Math.max(at, first), last));
  return (extended(theta + se) - extended(theta - se)) / 2;
}

/** The lowest and the highest score that the scale can give. */
export function rangeOf(scale: Scale): [lowest: number, highest: number] {
  return [scaledScore(scale, -Infinity), scaledScore(scale, Infinity)];
}

/** The abilities at which the level changes. */
export function cutAbilities({ scale, levels }: ScoreSettings): number[] {
  return levels.slice(1).map(({ from }) => {
    const cut = Number(from);
    if (!scale) return cut;
    const { round } = scale;
    return abilityReaching(
      scale,
      round === null ? cut : (Math.ceil(cut / round - 1e-9) - 0.5) * round,
    );
  });
}

function unroundedScore(
  { table, interpolate = true, slope = 1, intercept = 0 }: Scale,
  theta: number,
): number {
  if (!table) return slope * theta + intercept;
  if (interpolate) return interpolated(table, theta);
  return (table.findLast(([from]) => from <= theta) ?? table[0])[1];
}

function interpolated(table: Table, theta: number): number {
  const above = table.findIndex(([from]) => from > theta);
  if (above <= 0) return table[above === 0 ? 0 : table.length - 1][1];
  const [[from, low], [to, high]] = [table[above - 1], table[above]];
  return low + ((high - low) * (theta - from)) / (to - from);
}

/** The lowest ability whose unrounded score is at least `score`. */
function abilityReaching(
  { table, interpolate = true, slope = 1, intercept = 0 }: Scale,
  score: number,
): number {
  if (!table) return (score - intercept) / slope;
  const row = table.findIndex(([, scaled]) => scaled >= score);
  if (row <= 0 || !interpolate) return table[row < 0 ? table.length - 1 : row][0];
  const [[from, low], [to, high]] = [table[row - 1], table[row]];
  return from + ((to - from) * (score - low)) / (high - low);
}
