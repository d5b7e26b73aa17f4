import type { LinearProgram } from './linear-program';

/** Smaller entries of the inverse are rounding errors, and would only slow later pivots. */
const ZERO = 1e-13;

/** The most basic columns. With more, a dense inverse is slower than HiGHS. */
const CAPACITY = 600;

/**
 * A simplex basis. Most rows of a blueprint have slack, so it holds only the tight rows and as many
 * basic columns, with the inverse of the small square matrix in which they meet.
 */
export class Basis {
  size = 0;
  readonly basic = new Int32Array(CAPACITY);
  /** The tight rows, by their numbers as variables. */
  readonly tight = new Int32Array(CAPACITY);
  /** Each variable's place in `basic` or in `tight`, or -1. */
  places = new Int32Array(0);
  /** How the leaving variable changes with each tight row. `findPivotRow` fills it. */
  readonly pivotRow = new Float64Array(CAPACITY);
  /** How each basic column changes with the entering variable. `findPivotColumn` fills it. */
  readonly pivotColumn = new Float64Array(CAPACITY);
  /** Entry (p, t), at p * stride + t, is how basic column p changes with tight row t. */
  inverse = new Float64Array(0);
  stride = 0;
  private readonly nonzeros = new Int32Array(CAPACITY);

  constructor(private readonly lp: LinearProgram) {}

  /** Starts on the LP's present program, with no tight row. */
  reset(): void {
    const { columns, rows } = this.lp;
    if (this.places.length < columns + rows) this.places = new Int32Array(2 * (columns + rows));
    this.places.fill(-1, 0, columns + rows);
    this.stride = Math.min(columns + 1, rows + 1, CAPACITY);
    if (this.inverse.length < this.stride ** 2) this.inverse = new Float64Array(this.stride ** 2);
    this.size = 0;
  }

  isFull(): boolean {
    return this.size === this.stride;
  }

  /** `leaving` is a basic column, or a row that is not tight. */
  findPivotRow(leaving: number): void {
    const { size, stride, inverse, pivotRow, places, lp } = this;
    if (leaving < lp.columns) {
      for (let t = 0, from = places[leaving] * stride; t < size; t++)
        pivotRow[t] = inverse[from + t];
      return;
    }
    for (let t = 0; t < size; t++) pivotRow[t] = 0;
    const { starts, indices, values } = lp.byRow;
    const row = leaving - lp.columns;
    for (let k = starts[row], end = starts[row + 1]; k < end; k++) {
      const p = places[indices[k]];
      if (p < 0) continue;
      const value = values[k];
      for (let t = 0, from = p * stride; t < size; t++) pivotRow[t] += value * inverse[from + t];
    }
  }

  /** The squared length of the variable's pivot row. */
  squaredNorm(variable: number): number {
    this.findPivotRow(variable);
    const { size, pivotRow } = this;
    let sum = 0;
    for (let t = 0; t < size; t++) sum += pivotRow[t] * pivotRow[t];
    return sum;
  }

  /** `entering` is a column that is not basic, or a tight row. */
  findPivotColumn(entering: number): void {
    const { size, stride, inverse, pivotColumn, places, lp } = this;
    if (entering >= lp.columns) {
      for (let p = 0, cell = places[entering]; p < size; p++, cell += stride)
        pivotColumn[p] = inverse[cell];
      return;
    }
    for (let p = 0; p < size; p++) pivotColumn[p] = 0;
    const { starts, indices, values } = lp.byColumn;
    for (let k = starts[entering], end = starts[entering + 1]; k < end; k++) {
      const t = places[indices[k]];
      if (t < 0) continue;
      const value = values[k];
      for (let p = 0, cell = t; p < size; p++, cell += stride)
        pivotColumn[p] -= value * inverse[cell];
    }
  }

  /**
   * Exchanges the variables whose pivot row and column have just been found. `element` is how the
   * leaving one changes with the entering one.
   */
  pivot(leaving: number, entering: number, element: number): void {
    const { size, stride, inverse, pivotRow, pivotColumn, nonzeros, places, basic, tight } = this;
    const rowLeaves = leaving >= this.lp.columns;
    const rowEnters = entering >= this.lp.columns;
    const line = rowLeaves ? size : places[leaving];
    const place = rowEnters ? places[entering] : size;
    const reciprocal = 1 / element;

    let count = 0;
    for (let t = 0; t < size; t++) if (Math.abs(pivotRow[t]) > ZERO) nonzeros[count++] = t;
    for (let p = 0, from = 0; p < size; p++, from += stride) {
      const factor = Math.abs(pivotColumn[p]) > ZERO ? pivotColumn[p] * reciprocal : 0;
      if (factor !== 0) {
        for (let k = 0; k < count; k++)
          inverse[from + nonzeros[k]] -= factor * pivotRow[nonzeros[k]];
      }
      if (rowLeaves) inverse[from + place] = factor;
    }

    places[leaving] = places[entering] = -1;
    if (rowLeaves) places[(tight[place] = leaving)] = place;
    if (!rowEnters) {
      for (let t = 0, from = line * stride; t < size; t++)
        inverse[from + t] = -pivotRow[t] * reciprocal;
      places[(basic[line] = entering)] = line;
      if (rowLeaves) inverse[line * stride + this.size++] = reciprocal;
    } else if (!rowLeaves) this.remove(line, place);
  }

  /** How many numbers `saveTo` writes. */
  savedLength(): number {
    return 1 + this.size * (this.size + 2);
  }

  saveTo(store: Float64Array, start: number): void {
    const { size, stride, inverse, basic, tight } = this;
    let at = start;
    store[at++] = size;
    for (let p = 0; p < size; p++) {
      store[at++] = basic[p];
      store[at++] = tight[p];
      for (let cell = p * stride, end = cell + size; cell < end; cell++)
        store[at++] = inverse[cell];
    }
  }

  restoreFrom(store: Float64Array, start: number): void {
    const { stride, inverse, basic, tight, places } = this;
    for (let p = 0; p < this.size; p++) places[basic[p]] = places[tight[p]] = -1;
    let at = start;
    const size = (this.size = store[at++] | 0);
    for (let p = 0; p < size; p++) {
      basic[p] = store[at++];
      tight[p] = store[at++];
      places[basic[p]] = places[tight[p]] = p;
      for (let cell = p * stride, end = cell + size; cell < end; cell++)
        inverse[cell] = store[at++];
    }
  }

  /** Moves the last basic column and the last tight row into the places of two that have gone. */
  private remove(line: number, place: number): void {
    const { stride, inverse, basic, tight, places } = this;
    const last = --this.size;
    if (line < last) {
      inverse.copyWithin(line * stride, last * stride, last * stride + last + 1);
      places[(basic[line] = basic[last])] = line;
    }
    if (place < last) {
      for (let from = 0; from < last * stride; from += stride)
        inverse[from + place] = inverse[from + last];
      places[(tight[place] = tight[last])] = place;
    }
  }
}
