import type { SlackModel } from '@umbra/blueprint';
import type { Model } from 'highs';
import type { Solver } from './highs';

/** Where one test's units and slacks are in a HiGHS model. */
export interface SlackLayout {
  /** The column of each unit that has one. */
  readonly columnOf: ReadonlyMap<number, number>;
  /** The units that are fixed in the test. Any other unit without a column is out of it. */
  readonly required: ReadonlySet<number>;
  /** The number of columns so far. */
  readonly next: number;
  /** What the objective gains for each unit of cost. */
  readonly gain: number;
  /** False for a linear relaxation. */
  readonly integer: boolean;
}

/** Adds the soft constraints of one test. Returns the entries of a row that sums their cost. */
export function addSlacks(
  solver: Solver,
  highs: Model,
  { first, columns, rows }: SlackModel,
  { columnOf, required, next, gain, integer }: SlackLayout,
): { indices: number[]; values: number[] } {
  columns.forEach((column, k) => {
    highs.addCol(gain * column.cost, 0, column.upper, { indices: [], values: [] });
    if (integer && column.integer)
      highs.changeColIntegrality(next + k, solver.constants.variableType.integer);
  });
  for (const row of rows) {
    const entries = { indices: [] as number[], values: [] as number[] };
    let fixed = 0;
    row.columns.forEach((unit, k) => {
      const value = row.coefficients[k];
      const column = unit >= first ? next + unit - first : columnOf.get(unit);
      if (required.has(unit)) fixed += value;
      // HiGHS warns of coefficients this small, and drops them.
      else if (column !== undefined && Math.abs(value) > 1e-9) {
        entries.indices.push(column);
        entries.values.push(value);
      }
    });
    highs.addRow(row.lower - fixed, row.upper - fixed, entries);
  }
  const costly = [...columns.keys()].filter((k) => columns[k].cost > 1e-9);
  return { indices: costly.map((k) => next + k), values: costly.map((k) => columns[k].cost) };
}
