import { areaLoads, isShort, unusableUnits, type Blueprint, type PoolUse } from '@umbra/blueprint';
import type { PoolOutlook } from './pool-outlook';

interface Change<Value> {
  readonly before: Value;
  readonly after: Value;
}

/** What one pool loses with an item. */
export interface PoolCost {
  /** False if no test meets the blueprint without the item. */
  readonly possible: boolean;
  /** The other items that can no longer be given, such as the rest of its passage. */
  readonly alsoLost: number[];
  /** The areas that lose items, with the highest load afterwards first. */
  readonly areas: {
    id: string;
    label: string;
    counts: 'items' | 'passages';
    left: Change<number>;
    load: Change<number | null>;
  }[];
  /** Null without a target, and where a pool has no test. */
  readonly highestRate: Change<number> | null;
  /** The highest among the items and passages that must go further over the target. Null if none must. */
  readonly raisedRate: Change<number> | null;
  readonly standardError: Change<number> | null;
}

/** A smaller rise of a rate is the solver's rounding, or of no account. */
const LEAST_RISE = 0.001;

/** Compares a pool with and without an item that it can now give. */
export function quarantineCostIn(
  blueprint: Blueprint,
  use: PoolUse,
  item: number,
  { before, after }: Change<PoolOutlook | null>,
): PoolCost {
  const unusable = unusableUnits(blueprint, [...use.unusable, item]);
  return {
    possible: after !== null,
    alsoLost: [...unusable].filter(
      (unit) => unit < blueprint.itemCount && unit !== item && !use.unusable.has(unit),
    ),
    areas: changedAreas(blueprint, { before: use, after: { ...use, unusable } }),
    ...(before && after && use.maxRate < 1
      ? rateChanges(before.rates, after.rates)
      : { highestRate: null, raisedRate: null }),
    standardError:
      before?.standardError && after?.standardError
        ? { before: before.standardError, after: after.standardError }
        : null,
  };
}

function changedAreas(blueprint: Blueprint, use: Change<PoolUse>): PoolCost['areas'] {
  const before = areaLoads(blueprint, use.before);
  const loadAfter = ({ load }: PoolCost['areas'][number]): number => load.after ?? Number.MAX_VALUE;
  return areaLoads(blueprint, use.after)
    .flatMap(({ id, label, items, passages, load, whole }, k) => {
      const left = {
        before: before[k].passages ?? before[k].items.length,
        after: passages ?? items.length,
      };
      if (left.after === left.before || (whole && !isShort({ load }))) return [];
      const counts = passages === undefined ? ('items' as const) : ('passages' as const);
      return [{ id, label, counts, left, load: { before: before[k].load, after: load } }];
    })
    .sort((a, b) => loadAfter(b) - loadAfter(a));
}

function rateChanges(
  before: readonly number[],
  after: readonly number[],
): Pick<PoolCost, 'highestRate' | 'raisedRate'> {
  const highestAmong = (units: readonly number[]): Change<number> => ({
    before: units.reduce((most, unit) => Math.max(most, before[unit]), 0),
    after: units.reduce((most, unit) => Math.max(most, after[unit]), 0),
  });
  const units = [...after.keys()];
  const raised = units.filter((unit) => after[unit] > before[unit] + LEAST_RISE);
  return {
    highestRate: highestAmong(units),
    raisedRate: raised.length > 0 ? highestAmong(raised) : null,
  };
}
