/** A compressed sparse matrix whose arrays may be longer than its entries. */
class Lines {
  starts = new Int32Array(0);
  indices = new Int32Array(0);
  values = new Float64Array(0);

  reserve(lines: number, entries: number): void {
    if (this.starts.length < lines + 2) this.starts = new Int32Array(2 * lines + 2);
    if (this.indices.length >= entries) return;
    this.indices = new Int32Array(2 * entries);
    this.values = new Float64Array(2 * entries);
  }
}

/**
 * Maximise offset + costs * x, where each column of x and each row's sum lies between two bounds. A
 * column's bounds are finite. Columns and rows are both variables: the columns are numbered from 0,
 * and the rows follow them.
 *
 * One instance holds one program after another, because allocating its arrays would take longer
 * than most solves do.
 */
export class LinearProgram {
  columns = 0;
  rows = 0;
  offset = 0;
  costs = new Float64Array(0);
  /** The bounds of each variable. */
  lower = new Float64Array(0);
  upper = new Float64Array(0);
  /** Its indices are the rows' numbers as variables. */
  readonly byColumn = new Lines();
  /** Its lines are the rows, numbered from 0. */
  readonly byRow = new Lines();

  /** Makes room for a program of at most this size. The last program is lost. */
  reserve(columns: number, rows: number, entries: number): void {
    if (this.lower.length < columns + rows) {
      this.costs = new Float64Array(2 * (columns + rows));
      this.lower = new Float64Array(this.costs.length);
      this.upper = new Float64Array(this.costs.length);
    }
    this.byColumn.reserve(columns, entries);
    this.byRow.reserve(rows, entries);
  }

  /** Fills `byRow` from `byColumn`. */
  transpose(): void {
    const { columns, rows, byColumn } = this;
    const { starts, indices, values } = this.byRow;
    const { starts: columnStarts, indices: variables, values: entries } = byColumn;
    starts.fill(0, 0, rows + 2);
    // A counting sort. Row r is counted in `starts[r + 2]`, so that after the running sum `starts[r
    // + 1]` is where to write its next entry. Once all are written, that is the start of row r + 1.
    for (let k = 0, end = columnStarts[columns]; k < end; k++) starts[variables[k] - columns + 2]++;
    for (let row = 2; row <= rows; row++) starts[row + 1] += starts[row];
    for (let column = 0; column < columns; column++) {
      for (let k = columnStarts[column], end = columnStarts[column + 1]; k < end; k++) {
        const place = starts[variables[k] - columns + 1]++;
        indices[place] = column;
        values[place] = entries[k];
      }
    }
  }
}
