import type { Grid } from './sample';
import { zeroMatrix } from './vectors';

/**
 * The parameters of one item or one group, as a vector that may take any values. The estimator
 * knows a block only by its curves, and differentiates those numerically.
 */
export interface Block<Value = unknown> {
  /** Its number of rows in a table. */
  readonly rows: number;
  /** Empty if the block is fixed. */
  readonly start: readonly number[];
  valueOf(vector: readonly number[]): Value;
  tabulate(value: Value, grid: Grid, curves: Float64Array): void;
  /** The log prior is minus half the sum of their squares. */
  residuals(vector: readonly number[], value: Value): number[];
}

/** A residual that is nearly 0 up to half the limit, so it stops an estimate that runs off and biases no other. */
export function beyond(limit: number, value: number): number {
  return (value / limit) ** 8;
}

/** It keeps one response that the curves rule out from deciding the fit. */
const LEAST_PROBABILITY = 1e-12;
const STEP = 1e-4;
const SECOND_STEP = 1e-3;

/** Fills `curves`, and gives the residuals. */
export function tabulateBlock(
  block: Block,
  vector: readonly number[],
  grid: Grid,
  curves: Float64Array,
): number[] {
  const value = block.valueOf(vector);
  block.tabulate(value, grid, curves);
  for (let cell = 0; cell < curves.length; cell++) curves[cell] += LEAST_PROBABILITY;
  return block.residuals(vector, value);
}

export function logPriorOf(residuals: readonly number[]): number {
  return residuals.reduce((sum, residual) => sum - residual ** 2 / 2, 0);
}

export function moved(vector: readonly number[], parameter: number, by: number): number[] {
  const copy = [...vector];
  copy[parameter] += by;
  return copy;
}

let scratch = new Float64Array(0);

function scratchOf(length: number): Float64Array {
  if (scratch.length < length) scratch = new Float64Array(length);
  return scratch.subarray(0, length);
}

/**
 * Fills `slopes` with the derivatives of the log curves, one parameter after another, by central
 * differences. It gives the derivatives of the residuals.
 */
export function differentiate(
  block: Block,
  vector: readonly number[],
  grid: Grid,
  curves: Float64Array,
  slopes: Float64Array,
): number[][] {
  const cells = curves.length;
  const below = scratchOf(cells);
  return vector.map((_, parameter) => {
    const above = slopes.subarray(parameter * cells, (parameter + 1) * cells);
    const high = tabulateBlock(block, moved(vector, parameter, STEP), grid, above);
    const low = tabulateBlock(block, moved(vector, parameter, -STEP), grid, below);
    for (let cell = 0; cell < cells; cell++)
      above[cell] = (above[cell] - below[cell]) / (2 * STEP * curves[cell]);
    return high.map((residual, k) => (residual - low[k]) / (2 * STEP));
  });
}

/** The second derivatives of the log prior plus the sum of `counts` times the curves' relative change. */
export function curvatureOf(
  block: Block,
  vector: readonly number[],
  grid: Grid,
  curves: Float64Array,
  counts: Float64Array,
): number[][] {
  const trial = scratchOf(curves.length);
  const heightAt = (point: readonly number[]): number => {
    let sum = logPriorOf(tabulateBlock(block, point, grid, trial));
    for (let cell = 0; cell < trial.length; cell++)
      sum += counts[cell] * (trial[cell] / curves[cell] - 1);
    return sum;
  };
  const centre = heightAt(vector);
  const along = (i: number, j: number): number =>
    [SECOND_STEP, -SECOND_STEP].reduce(
      (sum, by) => sum + heightAt(moved(moved(vector, i, by), j, by)) - centre,
      0,
    ) /
    SECOND_STEP ** 2;
  const matrix = zeroMatrix(vector.length);
  for (let i = 0; i < vector.length; i++) {
    matrix[i][i] = along(i, i) / 4;
    for (let j = 0; j < i; j++)
      matrix[i][j] = matrix[j][i] = (along(i, j) - matrix[i][i] - matrix[j][j]) / 2;
  }
  return matrix;
}
