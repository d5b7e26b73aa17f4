import type { Model } from 'highs';
import type { ConstraintMatrix } from './matrix';

/** Gives HiGHS the blueprint's linear program over exposure rates, each from 0 to its cap, with no objective yet. */
export function passRatesModel(
  highs: Model,
  { model, byColumn, rowLower, rowUpper }: ConstraintMatrix,
  caps: Float64Array,
): void {
  const [numCols, numRows] = [model.columns, model.rows.length];
  highs.options.set({ output_flag: false, solver: 'simplex' });
  highs.passModel({
    numCols,
    numRows,
    colCost: new Float64Array(numCols),
    colLower: new Float64Array(numCols),
    colUpper: caps,
    rowLower,
    rowUpper,
    matrix: { format: 'csc', numCols, numRows, ...byColumn },
  });
}
