import type { Random } from '@umbra/random';
import { bundleOfEachUnit, EVERY_POOL, type Assignment, type Bank } from './bank';
import type { Total } from './totals';

/** A total with a constant added for each pool. */
export interface ShiftedTotal extends Total {
  readonly shifts?: readonly number[];
}

/** How many changes are tried for each bundle, within bounds. A tiny bank has few pairs to try. */
const TRIALS = { perBundle: 400, least: 40_000, most: 4_000_000, perPair: 20 };
/** The share of the trials that move one bundle. The others exchange two. */
const MOVES = 0.2;

/** Each bundle's non-zero terms in the totals. */
type Terms = { readonly totals: number[]; readonly values: number[] }[];

/**
 * Assigns the bundles to pools so that each total is as equal as possible. It minimises the sum of
 * the pools' squared totals, by moves and exchanges that it keeps when they lower that sum. Without
 * a `start`, it starts from a random deal.
 */
export function balancedAssignment(
  bank: Bank,
  totals: readonly ShiftedTotal[],
  random: Random,
  start?: Assignment,
): Assignment {
  const { bundles, pools, settled } = bank;
  const anyOf = (count: number): number => Math.floor(random() * count);
  const assignment = bundles.map(
    (_, bundle) => settled.get(bundle) ?? start?.[bundle] ?? anyOf(pools),
  );
  const { terms, sums } = standardised(bank, totals);

  /** Returns the change in the sum of squares. */
  const add = (bundle: number, pool: number, sign: number): number => {
    const [{ totals: places, values }, own] = [terms[bundle], sums[pool]];
    let change = 0;
    for (let k = 0; k < places.length; k++) {
      const value = sign * values[k];
      change += value * (2 * own[places[k]] + value);
      own[places[k]] += value;
    }
    return change;
  };
  const move = (bundle: number, to: number): number => {
    const from = assignment[bundle];
    assignment[bundle] = to;
    return add(bundle, from, -1) + add(bundle, to, 1);
  };
  assignment.forEach((pool, bundle) => pool !== EVERY_POOL && add(bundle, pool, 1));

  const free = [...bundles.keys()].filter((bundle) => !settled.has(bundle));
  const trials = Math.min(
    TRIALS.most,
    TRIALS.perPair * free.length ** 2,
    Math.max(TRIALS.least, TRIALS.perBundle * free.length),
  );
  for (let trial = 0; trial < trials; trial++) {
    const first = free[anyOf(free.length)];
    const second = random() < MOVES ? null : free[anyOf(free.length)];
    const [from, to] = [assignment[first], second === null ? anyOf(pools) : assignment[second]];
    if (from === to) continue;
    if (move(first, to) + (second === null ? 0 : move(second, from)) < -1e-12) continue;
    move(first, from);
    if (second !== null) move(second, to);
  }
  return assignment;
}

/** Sums each total by bundle, and scales it so that its squares add up to its importance. */
function standardised(
  { bundles, pools }: Bank,
  totals: readonly ShiftedTotal[],
): { terms: Terms; sums: Float64Array[] } {
  const bundleOf = bundleOfEachUnit(bundles);
  const terms: Terms = bundles.map(() => ({ totals: [], values: [] }));
  const sums = Array.from({ length: pools }, () => new Float64Array(totals.length));
  totals.forEach(({ units, values, importance, shifts = [] }, total) => {
    const byBundle = new Map<number, number>();
    units.forEach((unit, k) => {
      if (Math.abs(values[k]) > 1e-12)
        byBundle.set(bundleOf[unit], (byBundle.get(bundleOf[unit]) ?? 0) + values[k]);
    });
    const squares = [...byBundle.values()].reduce((sum, value) => sum + value ** 2, 0);
    if (squares === 0) return;
    const scale = Math.sqrt(importance / squares);
    for (const [bundle, value] of byBundle) {
      terms[bundle].totals.push(total);
      terms[bundle].values.push(scale * value);
    }
    shifts.forEach((shift, pool) => (sums[pool][total] = scale * shift));
  });
  return { terms, sums };
}
