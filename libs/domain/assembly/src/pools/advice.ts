import {
  constraintName,
  contentAreasOf,
  type Blueprint,
  type Constraint,
  type ContentArea,
} from '@umbra/blueprint';
import { information, locationOf, type ResponseModel } from '@umbra/irt';
import type { Shortage } from '../lowest-rates';
import type { AssembledPools, PoolsRequest } from './assemble-pools';
import { copiesIn, type Bank } from './bank';
import { standardErrorOf } from './item-use';

/** A kind of item that the pools lack, at the difficulty where they lack it most. */
export interface ItemNeed {
  /** The narrowest content areas that such an item is in. */
  readonly areas: readonly { readonly id: string; readonly label: string }[];
  /** How many items of the kind the bank has, and the one that the tests use most. */
  readonly items: number;
  readonly example: number;
  readonly difficulty: number;
  /** The share by which one such item would lower its pool's mean standard error. */
  readonly gain: number;
}

/** A part of the bank that is too small for the exposure target, once it is divided. */
export interface ExposureNeed {
  readonly constraints: readonly string[];
  readonly items: number;
  readonly passages: number;
  /** The least that the highest exposure rate among them can be. */
  readonly rate: number;
  /** About how many more of each would meet the target. */
  readonly moreItems: number;
  readonly morePassages: number;
}

/** In standard deviations of the prior. */
const DIFFICULTIES = [-2.5, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 2.5];
const IN_USE = 1e-6;

/**
 * Ranks the kinds of item by what one more would add. At each design point, the new item takes the
 * place of the least informative items of its kind that the tests hold, up to the exposure target.
 * It has the median slope of the items in use that have as many scores as the kind's example.
 */
export function itemNeeds(
  { blueprint }: Bank,
  { items, prior, maxRate }: PoolsRequest,
  { points, use }: AssembledPools,
): ItemNeed[] {
  const overallUse = items.map((_, item) =>
    points.reduce((sum, { weight }, k) => sum + weight * use.points[k].rates[item], 0),
  );
  const bySlope = items.filter((_, item) => overallUse[item] > IN_USE).sort((x, y) => x.a - y.a);
  const meanError = (added: (point: number) => number): number =>
    points.reduce(
      (sum, { weight }, k) =>
        sum + weight * standardErrorOf(use.points[k].information + added(k), prior),
      0,
    );

  const needs = kindsOf(blueprint).flatMap(({ areas, members }) => {
    const example = members.reduce((a, b) => (overallUse[b] > overallUse[a] ? b : a));
    if (overallUse[example] <= IN_USE) return [];
    const alike = bySlope.filter(({ b }) => b.length === items[example].b.length);
    const typical = alike[alike.length >> 1];
    const weakest = points.map(({ information: values }, k) =>
      weakestInUse(members, values, use.points[k].rates, maxRate),
    );
    const options = DIFFICULTIES.map((z) => {
      const difficulty = prior.mean + z * prior.sd;
      const added = (k: number): number => {
        const value = informationAt(typical, difficulty, points[k].theta);
        return weakest[k].reduce((sum, old) => sum + old.rate * Math.max(0, value - old.value), 0);
      };
      return { difficulty, gain: 1 - meanError(added) / meanError(() => 0) };
    });
    return {
      areas: areas.map(({ id, label }) => ({ id, label })),
      items: members.length,
      example,
      ...options.reduce((a, b) => (b.gain > a.gain ? b : a)),
    };
  });
  return needs.filter(({ gain }) => gain > 0).sort((a, b) => b.gain - a.gain);
}

/** The parts of the bank that cannot meet the exposure target in the pools, worst first. */
export function exposureNeeds(
  bank: Bank,
  { maxRate }: PoolsRequest,
  { use }: AssembledPools,
): ExposureNeed[] {
  const { itemCount } = bank.blueprint;
  const copiesOf = copiesIn(bank);
  const placesOf = (units: readonly number[]): number =>
    units.reduce((sum, unit) => sum + copiesOf(unit), 0);
  // Convert each rate in the bank to a rate within a pool. A unit that the pools share counts once
  // for each pool.
  const inPools = use.shortages
    .map(({ units, rate, constraints }) => ({
      units,
      constraints,
      rate: (rate * bank.pools * units.length) / placesOf(units),
    }))
    .filter(({ rate }) => rate > maxRate)
    .sort((a, b) => b.rate - a.rate);

  const byCause = new Map<string, Shortage[]>();
  for (const shortage of inPools) {
    const cause = JSON.stringify(shortage.constraints.map(({ id }) => id));
    byCause.set(cause, [...(byCause.get(cause) ?? []), shortage]);
  }
  return [...byCause.values()].map((shortages) => {
    const [items, passages] = [true, false].map((isItem) => {
      let [count, lacking] = [0, 0];
      for (const { units, rate } of shortages) {
        const own = units.filter((unit) => unit < itemCount === isItem);
        count += own.length;
        // The same use, spread over this many more units, would be at the target.
        lacking += placesOf(own) * (rate / maxRate - 1);
      }
      return { count, more: Math.max(0, Math.ceil(lacking - 1e-3)) };
    });
    return {
      constraints: shortages[0].constraints.map(describeConstraint),
      rate: Math.min(1, shortages[0].rate),
      items: items.count,
      passages: passages.count,
      moreItems: items.more,
      morePassages: passages.more,
    };
  });
}

function describeConstraint({ id, label, rules: [rule, ...others] }: Constraint): string {
  const condition = rule?.kind === 'tally' && others.length === 0 ? rule.label : null;
  return constraintName({ id, label: label ?? condition });
}

/** The information of an item like this one, but of another difficulty. */
function informationAt(item: ResponseModel, difficulty: number, theta: number): number {
  return information(item, theta - difficulty + locationOf(item));
}

/** The least informative items in use, up to a total rate of `maxRate`. */
function weakestInUse(
  members: readonly number[],
  values: readonly number[],
  rates: Float64Array,
  maxRate: number,
): { value: number; rate: number }[] {
  const used = members.filter((item) => rates[item] > IN_USE).sort((i, j) => values[i] - values[j]);
  let left = maxRate;
  return used.flatMap((item) => {
    const rate = Math.min(left, rates[item]);
    left -= rate;
    return rate > 0 ? { value: values[item], rate } : [];
  });
}

/** Groups the items that the blueprint's counts treat alike. */
function kindsOf(blueprint: Blueprint): { areas: ContentArea[]; members: number[] }[] {
  const { itemCount, stimuli } = blueprint;
  const counts = contentAreasOf(blueprint)
    .filter(({ weights }) => weights.every((weight) => weight === 1))
    .map((area) => ({
      area,
      items: new Set(
        area.units.flatMap((unit) => (unit < itemCount ? unit : stimuli[unit - itemCount].items)),
      ),
    }));
  const membersByCounts = new Map<string, { own: typeof counts; members: number[] }>();
  for (let item = 0; item < itemCount; item++) {
    const key = counts.flatMap(({ items }, k) => (items.has(item) ? k : [])).join();
    const kind = membersByCounts.get(key) ?? {
      own: counts.filter(({ items }) => items.has(item)),
      members: [],
    };
    membersByCounts.set(key, kind);
    kind.members.push(item);
  }
  return [...membersByCounts.values()].map(({ own, members }) => {
    const bySize = own.toSorted((a, b) => a.items.size - b.items.size);
    const narrowest = own.filter(
      (wide) =>
        !bySize
          .slice(0, bySize.indexOf(wide))
          .some(({ items }) => [...items].every((item) => wide.items.has(item))),
    );
    return { areas: narrowest.map(({ area }) => area), members };
  });
}
