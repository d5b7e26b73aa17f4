import type { Blueprint } from '@umbra/blueprint';

/** The items that are to be divided into pools, and the rules of that division. */
export interface Bank {
  readonly blueprint: Blueprint;
  readonly pools: number;
  /** The sets of units that go into one pool together. Each unit is in exactly one. */
  readonly bundles: readonly (readonly number[])[];
  /** The bundles whose pool is settled beforehand. It may be EVERY_POOL. */
  readonly settled: ReadonlyMap<number, number>;
  /** Each pool needs a test from each of these sets of items. */
  readonly subPools: readonly { readonly name: string; readonly items: readonly number[] }[];
}

/** The pool of each bundle, from 0. */
export type Assignment = readonly number[];

export const EVERY_POOL = -1;

/**
 * `together` lists sets of items that must stay in one pool, and `poolOf` gives an item's pool
 * where that is settled. The rest of the item's bundle goes with it.
 */
export function bankOf(
  blueprint: Blueprint,
  division: Pick<Bank, 'pools' | 'subPools'> & {
    together: readonly (readonly number[])[];
    poolOf: (item: number) => number | undefined;
  },
): Bank {
  const { pools, subPools, together, poolOf } = division;
  const bundles = bundlesOf(blueprint, together);
  const settled = new Map<number, number>();
  bundles.forEach((units, bundle) => {
    const items = units.filter((unit) => unit < blueprint.itemCount);
    const pool = items.map(poolOf).find((one) => one !== undefined);
    if (pool !== undefined) settled.set(bundle, pool);
  });
  return { blueprint, pools, bundles, settled, subPools };
}

/** Joins each stimulus with its items, each AllOrNone group, and each of the other `groups`. */
function bundlesOf(
  { itemCount, stimuli, constraints }: Blueprint,
  groups: readonly (readonly number[])[],
): number[][] {
  const parents = [...Array(itemCount + stimuli.length).keys()];
  const rootOf = (start: number): number => {
    let unit = start;
    while (parents[unit] !== unit) unit = parents[unit] = parents[parents[unit]];
    return unit;
  };
  for (const group of [
    ...groups,
    ...stimuli.map(({ items }, stimulus) => [...items, itemCount + stimulus]),
    ...constraints.flatMap(({ rules }) =>
      rules.flatMap((rule) => (rule.kind === 'all-or-none' ? [rule.units] : [])),
    ),
  ])
    for (const unit of group) parents[rootOf(unit)] = rootOf(group[0]);

  const bundles = new Map<number, number[]>();
  for (const unit of parents.keys()) {
    const bundle = bundles.get(rootOf(unit)) ?? [];
    bundles.set(rootOf(unit), bundle);
    bundle.push(unit);
  }
  return [...bundles.values()];
}

/** For each unit, the position of its bundle. */
export function bundleOfEachUnit(bundles: Bank['bundles']): number[] {
  const positions = bundles.flat().fill(0);
  bundles.forEach((units, bundle) => units.forEach((unit) => (positions[unit] = bundle)));
  return positions;
}

/** The units that are in every pool. */
export function sharedUnits({ bundles, settled }: Bank): Set<number> {
  return new Set(bundles.filter((_, bundle) => settled.get(bundle) === EVERY_POOL).flat());
}

/** How many of the pools have each unit. */
export function copiesIn(bank: Bank): (unit: number) => number {
  const shared = sharedUnits(bank);
  return (unit) => (shared.has(unit) ? bank.pools : 1);
}

/** The units of one pool, ascending. */
export function unitsInPool({ bundles }: Bank, assignment: Assignment, pool: number): number[] {
  return bundles
    .filter((_, bundle) => assignment[bundle] === pool || assignment[bundle] === EVERY_POOL)
    .flat()
    .sort((a, b) => a - b);
}

/** The bank's items other than these. */
export function otherItems({ itemCount }: Blueprint, units: readonly number[]): number[] {
  const inside = new Set(units);
  return [...Array(itemCount).keys()].filter((item) => !inside.has(item));
}

/** The sets of items that a pool's tests must do without: none, or those outside each sub-pool. */
export function exclusionsOf({ blueprint, subPools }: Bank): number[][] {
  return subPools.length > 0 ? subPools.map(({ items }) => otherItems(blueprint, items)) : [[]];
}
