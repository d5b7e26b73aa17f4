import type { ScoreCounts } from './item-responses';
import type { Stratum } from './mantel-haenszel';

/** In strata. Across a wider gap, an item's curve is too far from a straight line. */
const WIDEST_GAP = 10;

/** The strata in which both groups have responses. */
export function sharedStrata(reference: ScoreCounts, focal: ScoreCounts): Stratum[] {
  return [...focal]
    .sort(([a], [b]) => a - b)
    .flatMap(([stratum, counts]) => {
      const matched = reference.get(stratum);
      return matched ? [{ reference: matched, focal: counts }] : [];
    });
}

/**
 * The focal counts, with those that fall between two of the reference group's strata divided over
 * the two, by distance. A short fixed form has few different estimates, and once each group's own
 * distribution has moved them, the groups may have no stratum in common.
 */
export function interpolated(reference: ScoreCounts, focal: ScoreCounts): ScoreCounts {
  const occupied = [...reference.keys()].sort((a, b) => a - b);
  const moved: ScoreCounts = new Map();
  const add = (stratum: number, counts: readonly number[]): void => {
    const earlier = moved.get(stratum);
    moved.set(
      stratum,
      counts.map((count, score) => count + (earlier?.[score] ?? 0)),
    );
  };
  for (const [stratum, counts] of focal) {
    const below = occupied.findLast((other) => other <= stratum) ?? -Infinity;
    const above = occupied.find((other) => other >= stratum) ?? Infinity;
    if (below === above) add(stratum, counts);
    else if (above - below <= WIDEST_GAP) {
      const share = (stratum - below) / (above - below);
      const upper = counts.map((count) => Math.round(count * share));
      add(above, upper);
      add(
        below,
        counts.map((count, score) => count - upper[score]),
      );
    }
  }
  return moved;
}
