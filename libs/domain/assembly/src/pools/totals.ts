import type { Bank } from './bank';
import type { DesignPoint, ItemUse } from './item-use';

/** A sum over a pool's units that should be the same in every pool. */
export interface Total {
  readonly units: readonly number[];
  readonly values: readonly number[];
  /** How much a difference matters, in units of the difference that chance would give. */
  readonly importance: number;
}

/** Enemies and other rules without a label matter less than the content areas. */
const IMPORTANCE = { size: 4, area: 2, otherRule: 0.2, areaUse: 2, information: 10, worth: 20 };

/** The size of the pool, of each of `groups`, and of what each constraint counts, also by sub-pool. */
export function contentTotals(
  { blueprint, subPools }: Bank,
  groups: readonly (readonly number[])[],
): Total[] {
  const { itemCount, constraints, softConstraints = [] } = blueprint;
  const counts = [[...Array(itemCount).keys()], ...groups, ...subPools.map(({ items }) => items)];
  const rules = [...constraints, ...softConstraints].flatMap((constraint) =>
    constraint.rules.flatMap((rule) =>
      rule.kind === 'tally'
        ? {
            units: rule.units,
            values: rule.weights,
            importance: rule.label || rule.lower > 0 ? IMPORTANCE.area : IMPORTANCE.otherRule,
          }
        : [],
    ),
  );
  const bySubPool = subPools.flatMap(({ items }) => {
    const inside = new Set(items);
    return rules.map((total) => ({
      ...total,
      values: total.values.map((value, k) => (inside.has(total.units[k]) ? value : 0)),
    }));
  });
  return [
    ...counts.map((units) => ({ units, values: units.map(() => 1), importance: IMPORTANCE.size })),
    ...rules,
    ...bySubPool,
  ];
}

/**
 * At each design point: how much of each content area the tests take from the pool, the
 * information that they get, and what the pool's units are worth to them.
 */
export function useTotals(
  { blueprint }: Bank,
  points: readonly DesignPoint[],
  use: ItemUse,
): Total[] {
  const areas = blueprint.constraints.flatMap(({ rules }) =>
    rules.flatMap((rule) => (rule.kind === 'tally' && (rule.label || rule.lower > 0) ? rule : [])),
  );
  return points.flatMap(({ weight, information }, k) => {
    const { rates, worth } = use.points[k];
    const items = [...information.keys()];
    return [
      ...areas.map(({ units, weights }) => ({
        units,
        values: units.map((unit, place) => weights[place] * rates[unit]),
        importance: weight * IMPORTANCE.areaUse,
      })),
      { units: items, values: information, importance: weight * IMPORTANCE.information },
      {
        units: items,
        values: information.map((value, item) => value * rates[item]),
        importance: weight * IMPORTANCE.information,
      },
      { units: [...worth.keys()], values: [...worth], importance: weight * IMPORTANCE.worth },
    ];
  });
}
