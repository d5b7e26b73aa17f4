import type { Model } from 'highs';

/**
 * A maximin term of the objective: `weight` times the smallest of several sums over the chosen
 * items.
 */
export interface MaximinGoal {
  readonly weight: number;
  readonly sums: readonly { readonly values: ArrayLike<number>; readonly offset: number }[];
  /** The smallest sum counts only up to this value. */
  readonly ceiling: number;
}

/** What the goals add to the objective of the test with these units. */
export function goalValue(goals: readonly MaximinGoal[], units: readonly number[]): number {
  const least = ({ sums, ceiling }: MaximinGoal): number =>
    Math.min(ceiling, ...sums.map(({ values, offset }) => sumOver(values, units) + offset));
  return goals.reduce((total, goal) => total + goal.weight * least(goal), 0);
}

/** Bounds on the goal's smallest sum, for any test of at most this length. */
export function goalRange({ sums, ceiling }: MaximinGoal, length: number): [number, number] {
  let [least, most] = [ceiling, ceiling];
  for (const { values, offset } of sums) {
    let [low, high] = [0, 0];
    for (let item = 0; item < values.length; item++) {
      low = Math.min(low, values[item]);
      high = Math.max(high, values[item]);
    }
    least = Math.min(least, offset + length * low);
    most = Math.min(most, offset + length * high);
  }
  return [least, most];
}

/**
 * The sum of `values` over these units. A unit without a value, such as a stimulus, counts as 0.
 */
export function sumOver(values: ArrayLike<number>, units: readonly number[]): number {
  return units.reduce((sum, unit) => sum + (values[unit] ?? 0), 0);
}

/**
 * Adds the goal to the model as a last, continuous column that may not exceed any of the goal's
 * sums. `columns` lists the unit of each model column from `first` on. `required` lists the units
 * that are fixed in the test and have no column.
 */
export function addGoal(
  highs: Model,
  { sums, ceiling }: MaximinGoal,
  {
    cost,
    column,
    first,
    columns,
    required,
  }: {
    cost: number;
    column: number;
    first: number;
    columns: readonly number[];
    required: readonly number[];
  },
): void {
  highs.addCol(cost, -Infinity, ceiling, { indices: [], values: [] });
  for (const { values, offset } of sums) {
    // HiGHS warns of coefficients this small, and drops them.
    const places = [...columns.keys()].filter((k) => Math.abs(values[columns[k]] ?? 0) > 1e-9);
    highs.addRow(-offset - sumOver(values, required), Infinity, {
      indices: [...places.map((k) => first + k), column],
      values: [...places.map((k) => values[columns[k]]), -1],
    });
  }
}
