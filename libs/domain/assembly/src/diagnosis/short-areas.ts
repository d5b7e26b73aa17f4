import { constraintName, contentAreasOf, type Blueprint, type Constraint } from '@umbra/blueprint';
import { abbreviatedList, type Problems } from '@umbra/tables';
import type { Solver } from '../highs';
import { minimaxExposureRates, type Shortage } from '../lowest-rates';

/** A part of the pool that is too small for the exposure target. */
export interface ShortArea {
  /** The ids of the constraints that together require too many items from this area. */
  readonly constraints: readonly string[];
  /** The ids of its items, and of its stimuli. */
  readonly items: readonly string[];
  readonly stimuli: readonly string[];
  /** A lower bound on the highest exposure rate among its items and stimuli. */
  readonly rate: number;
}

/** The warning describes at most this many areas. */
const MAX_DESCRIBED_AREAS = 5;

/**
 * Returns the areas that are short of items, worst first, and adds one warning that sums them up.
 */
export function reportShortAreas(
  solver: Solver,
  { blueprint, itemIds }: { blueprint: Blueprint; itemIds: readonly string[] },
  forced: readonly number[],
  maxRate: number,
  problems: Problems,
): ShortArea[] {
  if (maxRate === 1) return [];
  const { itemCount, stimuli, file } = blueprint;
  const shortages = mergeByConstraints(
    minimaxExposureRates(solver, blueprint, new Set(forced), maxRate, maxRate).shortages,
  );
  const areas = shortages.map(({ units, rate, constraints }) => ({
    constraints: constraints.map(({ id }) => id),
    items: units.filter((unit) => unit < itemCount).map((item) => itemIds[item]),
    stimuli: units.filter((unit) => unit >= itemCount).map((unit) => stimuli[unit - itemCount].id),
    rate: Math.ceil(rate * 1000 - 0.1) / 1000,
  }));
  if (areas.length === 0) return [];

  const [worst] = areas;
  const described = areas
    .slice(0, MAX_DESCRIBED_AREAS)
    .map(
      (area, k) =>
        `${nameOf(blueprint, shortages[k].constraints)}, ${sizeOf(area)} at ${area.rate}`,
    );
  if (areas.length > MAX_DESCRIBED_AREAS)
    described.push(`and ${areas.length - MAX_DESCRIBED_AREAS} more, which check --json lists`);
  const cause =
    worst.constraints.length > 0
      ? abbreviatedList(shortages[0].constraints.map(constraintName), 30)
      : 'the blueprint';
  problems.warning(
    { ...(shortages[0].constraints.at(-1)?.place ?? { file }), column: null },
    `The pool cannot meet the exposure target of ${maxRate}, because of ${cause}. The highest rate will be at least ${worst.rate}: add items there, or raise exposure.maxRate. Short of items: ${described.join('; ')}.`,
  );
  return areas;
}

/**
 * Merges the shortages that have the same constraints, and keeps the highest rate of each group.
 */
function mergeByConstraints(shortages: readonly Shortage[]): Shortage[] {
  const byCause = new Map<string, Shortage>();
  for (const shortage of shortages) {
    const cause = JSON.stringify(shortage.constraints.map(({ id }) => id));
    const worse = byCause.get(cause);
    byCause.set(cause, worse ? { ...worse, units: [...worse.units, ...shortage.units] } : shortage);
  }
  return [...byCause.values()];
}

function nameOf(blueprint: Blueprint, constraints: readonly Constraint[]): string {
  if (constraints.length === 0) return 'under the rules for passages, enemies and AllOrNone';
  const ids = constraints.map(({ id }) => id);
  const areas = contentAreasOf({ ...blueprint, constraints, softConstraints: [] });
  return ids.length === 1 && areas.length === 1
    ? `${ids[0]} (${areas[0].label})`
    : constraints.map(constraintName).join(' with ');
}

function sizeOf({ items, stimuli }: ShortArea): string {
  const counted = (ids: readonly string[], noun: string): string[] =>
    ids.length === 0 ? [] : [`${ids.length} ${noun}${ids.length > 1 ? 's' : ''}`];
  return [...counted(stimuli, 'passage'), ...counted(items, 'item')].join(' and ');
}
