import { type Blueprint, type Constraint } from '@umbra/blueprint';
import type { Solver } from '../highs';
import { Matrix } from '../matrix';
import { minimalConflict } from './conflict';

export interface ExposureFloor {
  /** Some unforced item or stimulus must be given at least this often. */
  readonly rate: number;
  /** A minimal set of constraints that rules the target out. */
  readonly constraints: readonly Constraint[];
}

/**
 * Exposure rates are an average of tests, so they meet the blueprint's linear rows too. Where no
 * rates within the target do, no method of control can reach it. Null if some do.
 */
export function exposureFloor(
  solver: Solver,
  blueprint: Blueprint,
  forced: readonly number[],
  target: number,
): ExposureFloor | null {
  const rulesOut = (constraints: readonly Constraint[], rate: number): boolean => {
    const matrix = Matrix.of(blueprint, constraints);
    const numCols = matrix.model.columns;
    const numRows = matrix.model.rows.length;
    const zeros = new Float64Array(numCols);
    const colUpper = new Float64Array(numCols).fill(rate);
    for (const unit of forced) colUpper[unit] = 1;
    return solver.withModel((highs) => {
      highs.options.set('output_flag', false);
      highs.passModel({
        numCols,
        numRows,
        colCost: zeros,
        colLower: zeros,
        colUpper,
        rowLower: matrix.rowLower,
        rowUpper: matrix.rowUpper,
        matrix: { format: 'csc', numCols, numRows, ...matrix.byColumn },
      });
      return highs.run().modelStatus === solver.constants.modelStatus.infeasible;
    });
  };
  if (!rulesOut(blueprint.constraints, target)) return null;

  let [low, high] = [target, 1];
  while (high - low > 1e-4) {
    const middle = (low + high) / 2;
    if (rulesOut(blueprint.constraints, middle)) low = middle;
    else high = middle;
  }
  return {
    rate: high,
    constraints: minimalConflict(blueprint.constraints, (subset) => rulesOut(subset, target)),
  };
}
