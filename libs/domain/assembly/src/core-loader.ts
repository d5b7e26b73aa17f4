import { sumOver, type MaximinGoal } from './goals';
import { ROW_TOLERANCE } from './matrix';
import type { AssemblyProblem } from './problem';
import type { LinearProgram } from './simplex/linear-program';

/** Some of a problem's free columns. The others are 0, unless they are `chosen` or `tied`. */
export interface Core {
  readonly columns: readonly number[];
  /** Free columns that are fixed at 1. */
  readonly chosen: readonly number[];
  /**
   * 1 for each item that comes with its stimulus, if that is in the core. The item's own column, if
   * it has one, then means leaving it out. So a stimulus's column is a whole passage with its
   * likeliest items, and the rows that link those to it are seldom tight.
   */
  readonly tied: Uint8Array;
  /** No test has a lower penalty. */
  readonly leastPenalty: number;
}

/**
 * Writes the LP of a core, without the rows that the core cannot violate.
 *
 * After the matrix's rows come one that sums the penalties, and one for each sum of each goal. After
 * the matrix's columns comes a continuous one for each goal, which may not exceed any of its sums.
 */
export class CoreLoader {
  /** The problem's row for each row of the LP. */
  rows: number[] = [];
  /** The LP's variable for each of the problem's rows and columns, or -1. */
  rowVariables = new Int32Array(0);
  columnVariables = new Int32Array(0);
  /** The units outside the core that are in the test. */
  ones: readonly number[] = [];

  private problem!: AssemblyProblem;
  private sums: MaximinGoal['sums'] = [];
  /** The least and the most that the core can add to each row. */
  private least = new Float64Array(0);
  private most = new Float64Array(0);
  /** Where each row's latest entry was written. */
  private latest = new Int32Array(0);
  private entries = 0;

  constructor(private readonly lp: LinearProgram) {}

  load(problem: AssemblyProblem, core: Core): void {
    const { lp } = this;
    this.problem = problem;
    this.sums = problem.goals.flatMap((goal) => goal.sums);
    this.ones = problem.required.concat(core.chosen);
    this.allocate(core.columns);
    this.writeColumns(core);
    this.writeGoals(core.columns.length);
    this.writeRows(core);
    this.renumberRows();
    lp.offset = sumOver(problem.costs, this.ones);
    lp.transpose();
  }

  /** Whether the item's column means leaving it out. */
  isTied({ tied }: Core, item: number): boolean {
    return tied[item] === 1 && this.columnVariables[this.problem.matrix.stimulusColumns[item]] >= 0;
  }

  private allocate(columns: readonly number[]): void {
    const { lp, problem, sums } = this;
    const { matrix, goals, status } = problem;
    const rows = matrix.rowLower.length + 1 + sums.length;
    const width = status.length + goals.length;
    if (this.least.length !== rows) {
      this.least = new Float64Array(rows);
      this.most = new Float64Array(rows);
      this.latest = new Int32Array(rows);
      this.rowVariables = new Int32Array(rows);
    }
    if (this.columnVariables.length !== width) this.columnVariables = new Int32Array(width);
    this.least.fill(0);
    this.most.fill(0);
    this.latest.fill(-1);
    this.rowVariables.fill(-1);
    const columnVariables = this.columnVariables.fill(-1);
    for (let c = 0; c < columns.length; c++) columnVariables[columns[c]] = c;
    lp.columns = columns.length + goals.length;
    // A tied item has its entries twice.
    lp.reserve(width, rows, 2 * matrix.byColumn.indices.length + (1 + sums.length) * width);
    this.entries = 0;
  }

  private writeColumns(core: Core): void {
    const { costs, matrix } = this.problem;
    const { itemCount, linkRows, model } = matrix;
    const { columns, tied } = core;
    for (let c = 0; c < columns.length; c++) {
      const column = columns[c];
      const start = this.entries;
      const sign = this.isTied(core, column) ? -1 : 1;
      let cost = sign * costs[column];
      this.writeUnit(column, sign, start);
      // With w = z - x, the link x <= z is the bound w >= 0, and x >= 0 is the same link w <= z.
      if (linkRows[column] >= 0) this.write(linkRows[column], 1, start);
      if (column >= itemCount) {
        for (const item of model.sets[column - itemCount].items) {
          if (!tied[item]) continue;
          cost += costs[item];
          this.writeUnit(item, 1, start);
        }
      }
      this.endColumn(c, cost, 0, 1);
    }
  }

  private writeGoals(first: number): void {
    const { goals, goalRanges, scale, status, matrix } = this.problem;
    for (let g = 0, row = matrix.rowLower.length + 1; g < goals.length; g++) {
      this.columnVariables[status.length + g] = first + g;
      for (let k = 0; k < goals[g].sums.length; k++) this.write(row++, -1, this.entries);
      this.endColumn(first + g, goals[g].weight * scale, ...goalRanges[g]);
    }
  }

  /** Adds the unit's entries, but for its link, to the column that begins at `start`. */
  private writeUnit(unit: number, sign: number, start: number): void {
    const { sums } = this;
    const { matrix, penalties } = this.problem;
    const { starts, indices, values } = matrix.byColumn;
    const link = matrix.linkRows[unit];
    const penaltyRow = matrix.rowLower.length;
    for (let k = starts[unit], end = starts[unit + 1]; k < end; k++)
      if (indices[k] !== link) this.write(indices[k], sign * values[k], start);
    if (penalties[unit] > 0) this.write(penaltyRow, sign * penalties[unit], start);
    for (let k = 0; k < sums.length; k++)
      this.write(penaltyRow + 1 + k, sign * (sums[k].values[unit] ?? 0), start);
  }

  private write(row: number, value: number, start: number): void {
    const { indices, values } = this.lp.byColumn;
    const { latest } = this;
    if (latest[row] >= start) values[latest[row]] += value;
    else {
      const place = (latest[row] = this.entries++);
      indices[place] = row;
      values[place] = value;
    }
  }

  private endColumn(c: number, cost: number, lower: number, upper: number): void {
    const { lp, least, most, entries } = this;
    const { starts, indices, values } = lp.byColumn;
    lp.costs[c] = cost;
    lp.lower[c] = lower;
    lp.upper[c] = upper;
    starts[c + 1] = entries;
    for (let k = starts[c]; k < entries; k++) {
      if (values[k] < 0) least[indices[k]] += values[k];
      else most[indices[k]] += values[k];
    }
  }

  private writeRows({ chosen, leastPenalty }: Core): void {
    const { problem, least, most, ones } = this;
    const { matrix, penalties } = problem;
    const { rowLower, rowUpper } = matrix;
    const fixed = chosen.length > 0 ? matrix.sums(ones) : problem.requiredSums;
    const penaltyRow = rowLower.length;
    this.rows = [];
    for (let row = 0; row < penaltyRow; row++) {
      const lower = rowLower[row] - fixed[row];
      const upper = rowUpper[row] - fixed[row];
      if (least[row] < lower - ROW_TOLERANCE || most[row] > upper + ROW_TOLERANCE)
        this.addRow(row, lower, upper);
    }
    if (leastPenalty > 0 || this.latest[penaltyRow] >= 0)
      this.addRow(penaltyRow, leastPenalty - sumOver(penalties, ones), Infinity);
    this.sums.forEach(({ values, offset }, k) =>
      this.addRow(penaltyRow + 1 + k, -offset - sumOver(values, ones), Infinity),
    );
    this.lp.rows = this.rows.length;
  }

  private addRow(row: number, lower: number, upper: number): void {
    const { lp, rows } = this;
    const variable = (this.rowVariables[row] = lp.columns + rows.length);
    rows.push(row);
    lp.lower[variable] = lower;
    lp.upper[variable] = upper;
  }

  /** Gives the entries the LP's numbers, and drops those that are 0 or in no row of it. */
  private renumberRows(): void {
    const { lp, rowVariables } = this;
    const { starts, indices, values } = lp.byColumn;
    for (let c = 0, k = 0, kept = 0; c < lp.columns; c++) {
      for (const end = starts[c + 1]; k < end; k++) {
        const variable = rowVariables[indices[k]];
        if (variable < 0 || values[k] === 0) continue;
        indices[kept] = variable;
        values[kept++] = values[k];
      }
      starts[c + 1] = kept;
    }
  }
}
