import { Basis } from './basis';
import type { LinearProgram } from './linear-program';

/** `cut-off` means that the bound is at or below the cutoff. `unsolved` proves nothing. */
export type LpOutcome = 'optimal' | 'cut-off' | 'infeasible' | 'unsolved';

/** A variable's side is the way in which it can move. It is 0 if the variable is basic or fixed. */
export const AT_LOWER = 1;
export const AT_UPPER = -1;

const PRIMAL_TOLERANCE = 1e-7;
const MIN_PIVOT = 1e-8;
/** Among reduced costs that are closer than this, the ratio test takes the largest pivot. */
const DUAL_TOLERANCE = 1e-11;
const ZERO = 1e-12;
/** The most steepest-edge weights that are worked out for one pivot. */
const MAX_NEW_WEIGHTS = 6;

/**
 * The dual simplex method for bounded variables, with the bound-flipping ratio test (Koberstein
 * 2005). It works out each bound and each proof of infeasibility afresh from the dual prices. So a
 * rounding error in the pivots can lose a proof, but cannot give a false one.
 */
export class DualSimplex {
  readonly basis: Basis;
  /** Each column's value, and each row's sum. */
  values = new Float64Array(0);
  /** Each column's reduced cost, and each row's dual price. */
  reducedCosts = new Float64Array(0);
  sides = new Float64Array(0);
  lower = new Float64Array(0);
  upper = new Float64Array(0);
  /** After `infeasible`, the rows' multipliers that prove it. */
  ray = new Float64Array(0);
  /** No solution is worth more. It holds after `optimal` and `cut-off`. */
  bound = Infinity;

  /** The arrays from `values` to `upper` are parts of this one, so that one copy saves them all. */
  private state = new Float64Array(0);
  private buffer = new Float64Array(0);
  private objective = 0;
  /** How the leaving variable changes with each other one. */
  private slopes = new Float64Array(0);
  private candidates = new Int32Array(0);
  private ratios = new Float64Array(0);
  private weights = new Float64Array(0);
  private readonly saved: Float64Array[] = [];

  constructor(readonly lp: LinearProgram) {
    this.basis = new Basis(lp);
  }

  /**
   * Starts on the LP's present program from a guess at its basis, which need not be square. `tight`
   * has rows and `atUpper` has rows and columns, by their numbers as variables.
   */
  start(basic: readonly number[], tight: readonly number[], atUpper: readonly number[]): void {
    const { lp, basis } = this;
    this.allocate(lp.columns + lp.rows);
    const { values, sides, lower, upper, reducedCosts } = this;
    basis.reset();
    for (const column of basic) this.enterBasis(column, tight);
    for (let column = 0; column < lp.columns; column++)
      if (basis.places[column] < 0) sides[column] = AT_LOWER;
    for (let t = 0; t < basis.size; t++) sides[basis.tight[t]] = AT_LOWER;
    for (const variable of atUpper) if (sides[variable] !== 0) sides[variable] = AT_UPPER;
    this.findPrices();

    this.objective = lp.offset;
    for (let column = 0; column < lp.columns; column++) reducedCosts[column] = lp.costs[column];
    this.subtractRows(reducedCosts, reducedCosts);
    for (let column = 0; column < lp.columns; column++) {
      const gain = reducedCosts[column];
      if (sides[column] === 0) continue;
      if (Math.abs(gain) > DUAL_TOLERANCE) sides[column] = gain > 0 ? AT_UPPER : AT_LOWER;
      const value = sides[column] === AT_UPPER ? upper[column] : lower[column];
      if (value !== values[column]) this.move(column, value - values[column]);
    }
  }

  /** Fixes a column at a value. */
  fix(column: number, value: number): void {
    this.lower[column] = this.upper[column] = value;
    if (this.basis.places[column] >= 0) return;
    this.sides[column] = 0;
    if (value !== this.values[column]) this.move(column, value - this.values[column]);
  }

  /** Pivots until the optimum is reached, or is shown to be no higher than `cutoff`. */
  solve(cutoff: number): LpOutcome {
    const { lp, basis } = this;
    for (let left = 100 + 10 * (lp.columns + lp.rows); left > 0; left--) {
      this.restoreTightRows();
      if (this.objective <= cutoff && this.findBound() <= cutoff) return 'cut-off';
      const leaving = this.mostInfeasible();
      if (leaving < 0) return this.findBound() <= cutoff ? 'cut-off' : 'optimal';
      if (basis.isFull()) break;

      const rises = this.values[leaving] < this.lower[leaving];
      const target = rises ? this.lower[leaving] : this.upper[leaving];
      this.findSlopes(leaving);
      const entering = this.ratioTest(target - this.values[leaving]);
      if (entering < 0) return this.isInfeasible(leaving, rises) ? 'infeasible' : 'unsolved';
      this.exchange(leaving, entering, rises);
      if (leaving < lp.columns) this.move(leaving, target - this.values[leaving]);
    }
    return 'unsolved';
  }

  /**
   * The least that the objective loses if a basic column must fall, and if it must rise, for each
   * unit of the move (Driebeek 1966).
   */
  losses(column: number): { down: number; up: number } {
    this.findSlopes(column);
    const { slopes, sides, reducedCosts, lp } = this;
    const { tight, size } = this.basis;
    let down = Infinity;
    let up = Infinity;
    for (let k = 0, end = lp.columns + size; k < end; k++) {
      const variable = k < lp.columns ? k : tight[k - lp.columns];
      const slope = slopes[variable] * sides[variable];
      if (slope > MIN_PIVOT) up = Math.min(up, Math.abs(reducedCosts[variable]) / slope);
      else if (slope < -MIN_PIVOT) down = Math.min(down, -Math.abs(reducedCosts[variable]) / slope);
    }
    return { down, up };
  }

  /** Keeps the present state in a numbered slot. */
  save(slot: number): void {
    const { state, basis, saved } = this;
    const length = state.length + 1 + basis.savedLength();
    if (!saved[slot] || saved[slot].length < length) saved[slot] = new Float64Array(2 * length);
    saved[slot].set(state);
    saved[slot][state.length] = this.objective;
    basis.saveTo(saved[slot], state.length + 1);
  }

  restore(slot: number): void {
    const { state } = this;
    const store = this.saved[slot];
    state.set(store.subarray(0, state.length));
    this.objective = store[state.length];
    this.basis.restoreFrom(store, state.length + 1);
  }

  private allocate(count: number): void {
    if (this.slopes.length < count) {
      this.buffer = new Float64Array(10 * count);
      this.slopes = new Float64Array(2 * count);
      this.ratios = new Float64Array(2 * count);
      this.weights = new Float64Array(2 * count);
      this.ray = new Float64Array(2 * count);
      this.candidates = new Int32Array(2 * count);
    }
    const { buffer, lp } = this;
    const part = (k: number): Float64Array<ArrayBuffer> =>
      buffer.subarray(k * count, (k + 1) * count);
    this.state = buffer.subarray(0, 5 * count).fill(0, 0, 3 * count);
    this.weights.fill(1, 0, count);
    this.values = part(0);
    this.reducedCosts = part(1);
    this.sides = part(2);
    const lower = (this.lower = part(3));
    const upper = (this.upper = part(4));
    for (let variable = 0; variable < count; variable++) {
      lower[variable] = lp.lower[variable];
      upper[variable] = lp.upper[variable];
    }
  }

  /** Makes the column basic, with the one of these rows that gives the largest pivot. */
  private enterBasis(column: number, rows: readonly number[]): void {
    const { basis, slopes } = this;
    const { starts, indices, values } = this.lp.byColumn;
    const { basic, size, pivotColumn, places } = basis;
    if (basis.isFull()) return;
    basis.findPivotColumn(column);
    for (let k = 0; k < rows.length; k++) slopes[rows[k]] = 0;
    for (let p = 0; p <= size; p++) {
      const other = p < size ? basic[p] : column;
      const change = p < size ? pivotColumn[p] : 1;
      if (change === 0) continue;
      for (let k = starts[other], end = starts[other + 1]; k < end; k++)
        slopes[indices[k]] += change * values[k];
    }
    let best = -1;
    let largest = 1e-5;
    for (let k = 0; k < rows.length; k++) {
      const slope = Math.abs(slopes[rows[k]]);
      if (slope <= largest || places[rows[k]] >= 0) continue;
      best = rows[k];
      largest = slope;
    }
    if (best < 0) return;
    basis.findPivotRow(best);
    basis.pivot(best, column, slopes[best]);
  }

  /** Works out the tight rows' prices, and lets go of each row whose price has the wrong sign. */
  private findPrices(): void {
    const { basis, reducedCosts, sides, lower, upper } = this;
    const { basic, tight, inverse, stride, pivotColumn, pivotRow } = basis;
    const { costs } = this.lp;
    for (;;) {
      const { size } = basis;
      for (let t = 0; t < size; t++) pivotRow[t] = 0;
      for (let p = 0; p < size; p++) {
        const cost = costs[basic[p]];
        for (let t = 0, from = p * stride; t < size; t++) pivotRow[t] += cost * inverse[from + t];
      }
      let wrong = -1;
      let most = DUAL_TOLERANCE;
      for (let t = 0; t < size; t++) {
        const row = tight[t];
        const price = (reducedCosts[row] = pivotRow[t]);
        if (lower[row] === upper[row]) sides[row] = 0;
        const isUnbounded =
          Math.abs(sides[row] === AT_UPPER ? upper[row] : lower[row]) === Infinity;
        const error = isUnbounded ? Infinity : price * sides[row];
        if (error <= most) continue;
        wrong = row;
        most = error;
      }
      if (wrong < 0) return;

      basis.findPivotColumn(wrong);
      let line = 0;
      for (let p = 1; p < size; p++)
        if (Math.abs(pivotColumn[p]) > Math.abs(pivotColumn[line])) line = p;
      const column = basic[line];
      basis.findPivotRow(column);
      basis.pivot(column, wrong, pivotColumn[line]);
      sides[column] = AT_LOWER;
      sides[wrong] = reducedCosts[wrong] = 0;
    }
  }

  private move(column: number, change: number): void {
    const { values: sums, lp } = this;
    const { starts, indices, values } = lp.byColumn;
    sums[column] += change;
    this.objective += change * lp.costs[column];
    for (let k = starts[column], end = starts[column + 1]; k < end; k++)
      sums[indices[k]] += change * values[k];
  }

  /** Moves the basic columns so that each tight row is at its bound. */
  private restoreTightRows(): void {
    const { size, basic, tight, inverse, stride, pivotColumn: changes } = this.basis;
    const { values, sides, lower, upper } = this;
    for (let p = 0; p < size; p++) changes[p] = 0;
    for (let t = 0; t < size; t++) {
      const row = tight[t];
      const error = (sides[row] === AT_UPPER ? upper[row] : lower[row]) - values[row];
      if (Math.abs(error) < ZERO) continue;
      for (let p = 0, cell = t; p < size; p++, cell += stride) changes[p] += error * inverse[cell];
    }
    for (let p = 0; p < size; p++)
      if (Math.abs(changes[p]) > 1e-15) this.move(basic[p], changes[p]);
  }

  /**
   * The basic variable that is furthest outside its bounds, by the steepest-edge rule (Forrest and
   * Goldfarb 1992), or -1 if none is outside. Only a variable that leads under its last known weight
   * gets a new one.
   */
  private mostInfeasible(): number {
    const { values, lower, upper, basis, candidates, ratios: excesses, weights } = this;
    const { size, basic, places } = basis;
    const { columns } = this.lp;
    let count = 0;
    for (let k = columns - size; k < values.length; k++) {
      const variable = k < columns ? basic[columns - 1 - k] : k;
      const value = values[variable];
      const excess = value < lower[variable] ? lower[variable] - value : value - upper[variable];
      if (excess <= PRIMAL_TOLERANCE || (k >= columns && places[variable] >= 0)) continue;
      candidates[count] = variable;
      excesses[count++] = excess * excess;
    }
    if (count < 2) return count === 0 ? -1 : candidates[0];
    for (let last = -1, tries = 0; ; tries++) {
      let worst = 0;
      let most = 0;
      for (let k = 0; k < count; k++) {
        const score = excesses[k] / weights[candidates[k]];
        if (score <= most) continue;
        worst = candidates[k];
        most = score;
      }
      if (worst === last || tries === MAX_NEW_WEIGHTS) return worst;
      weights[worst] = basis.squaredNorm(worst) + (worst < columns ? 0 : 1);
      last = worst;
    }
  }

  private findSlopes(leaving: number): void {
    const { basis, slopes, lp } = this;
    const { size, tight, pivotRow } = basis;
    basis.findPivotRow(leaving);
    for (let column = 0; column < lp.columns; column++) slopes[column] = 0;
    if (leaving >= lp.columns) {
      const { starts, indices, values } = lp.byRow;
      const row = leaving - lp.columns;
      for (let k = starts[row], end = starts[row + 1]; k < end; k++) slopes[indices[k]] = values[k];
    }
    for (let t = 0; t < size; t++)
      slopes[tight[t]] = Math.abs(pivotRow[t]) < ZERO ? 0 : pivotRow[t];
    this.subtractRows(slopes, slopes);
  }

  /** Subtracts each tight row, times its multiplier, from the columns' entries of `sums`. */
  private subtractRows(multipliers: Float64Array, sums: Float64Array): void {
    const { size, tight } = this.basis;
    const { columns, byRow } = this.lp;
    const { starts, indices, values } = byRow;
    for (let t = 0; t < size; t++) {
      const multiplier = multipliers[tight[t]];
      if (multiplier === 0) continue;
      const row = tight[t] - columns;
      for (let k = starts[row], end = starts[row + 1]; k < end; k++)
        sums[indices[k]] -= multiplier * values[k];
    }
  }

  /**
   * The variable that enters when the leaving one must move by `distance`, or -1 if none can. A
   * cheaper column that cannot cover the distance alone is flipped to its other bound.
   */
  private ratioTest(distance: number): number {
    const { slopes, sides, reducedCosts, lower, upper, candidates, ratios } = this;
    const { size, tight } = this.basis;
    const { columns } = this.lp;
    const sign = distance > 0 ? 1 : -1;
    let count = 0;
    for (let k = 0, end = columns + size; k < end; k++) {
      const variable = k < columns ? k : tight[k - columns];
      const slope = sign * slopes[variable] * sides[variable];
      if (slope < MIN_PIVOT) continue;
      candidates[count] = variable;
      ratios[count++] = (Math.abs(reducedCosts[variable]) + DUAL_TOLERANCE) / slope;
    }
    const total = count;
    for (let left = Math.abs(distance); count > 0;) {
      let first = 0;
      for (let k = 1; k < count; k++) if (ratios[k] < ratios[first]) first = k;
      const variable = candidates[first];
      left -= Math.abs(slopes[variable]) * (upper[variable] - lower[variable]);
      if (left <= PRIMAL_TOLERANCE) {
        for (let k = count; k < total; k++) this.flip(candidates[k]);
        return variable;
      }
      candidates[first] = candidates[--count];
      ratios[first] = ratios[count];
      candidates[count] = variable;
    }
    return -1;
  }

  private flip(variable: number): void {
    const { sides, lower, upper } = this;
    if (variable < this.lp.columns)
      this.move(variable, sides[variable] * (upper[variable] - lower[variable]));
    sides[variable] = -sides[variable];
  }

  private exchange(leaving: number, entering: number, rises: boolean): void {
    const { basis, slopes, reducedCosts, sides } = this;
    const { size, tight } = basis;
    const step = reducedCosts[entering] / slopes[entering];
    for (let column = 0, end = this.lp.columns; column < end; column++)
      reducedCosts[column] -= step * slopes[column];
    for (let t = 0; t < size; t++) reducedCosts[tight[t]] -= step * slopes[tight[t]];
    reducedCosts[leaving] = step;
    reducedCosts[entering] = sides[entering] = 0;
    if (this.lower[leaving] < this.upper[leaving]) sides[leaving] = rises ? AT_LOWER : AT_UPPER;
    basis.findPivotColumn(entering);
    basis.pivot(leaving, entering, slopes[entering]);
  }

  private findBound(): number {
    const { reducedCosts, lp } = this;
    for (let column = 0; column < lp.columns; column++) reducedCosts[column] = lp.costs[column];
    return (this.bound = lp.offset + this.lagrangian(reducedCosts));
  }

  /** Whether the leaving variable's pivot row proves that it cannot reach its bound. */
  private isInfeasible(leaving: number, rises: boolean): boolean {
    const { ray, slopes, lp } = this;
    const { size, tight } = this.basis;
    const sign = rises ? 1 : -1;
    ray.fill(0, 0, lp.columns + lp.rows);
    for (let t = 0; t < size; t++) ray[tight[t]] = sign * slopes[tight[t]];
    if (leaving < lp.columns) return this.lagrangian(ray) < -1e-9;

    const { starts, indices, values } = lp.byRow;
    const row = leaving - lp.columns;
    for (let k = starts[row]; k < starts[row + 1]; k++) ray[indices[k]] = sign * values[k];
    ray[leaving] = -sign;
    return this.lagrangian(ray) - sign * (rises ? this.lower : this.upper)[leaving] < -1e-9;
  }

  /**
   * The most that any solution is worth, by weak duality. `terms` holds the columns' costs and the
   * tight rows' prices. The costs become reduced costs.
   */
  private lagrangian(terms: Float64Array): number {
    const { size, tight } = this.basis;
    const { lower, upper } = this;
    let total = 0;
    for (let t = 0; t < size; t++) {
      const row = tight[t];
      const limit = terms[row] > 0 ? upper[row] : lower[row];
      if (Math.abs(limit) === Infinity) terms[row] = 0;
      else total += terms[row] * limit;
    }
    this.subtractRows(terms, terms);
    for (let column = 0, end = this.lp.columns; column < end; column++)
      total += terms[column] * (terms[column] > 0 ? upper[column] : lower[column]);
    return total;
  }
}
