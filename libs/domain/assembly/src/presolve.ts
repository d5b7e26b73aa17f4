import { ROW_TOLERANCE, type ConstraintMatrix } from './matrix';

export const FREE = 0;
export const REQUIRED = 1;
export const FORBIDDEN = 2;

/**
 * Marks as FORBIDDEN, in `status`, each free column that would exceed some row's upper bound, and
 * each set that has too few items left. `sums` holds each row's sum over the required columns.
 */
export function presolve(matrix: ConstraintMatrix, status: Uint8Array, sums: Float64Array): void {
  const { byRow, negatives, rowUpper, largestInRow, linkedItems } = matrix;
  for (let row = 0; row < sums.length; row++) {
    // Most rows only link an item to its stimulus, and the loop over the sets does their work.
    if (linkedItems[row] >= 0) continue;
    let room = rowUpper[row] - sums[row] + ROW_TOLERANCE;
    for (let k = negatives.starts[row]; k < negatives.starts[row + 1]; k++) {
      if (status[negatives.indices[k]] === FREE) room -= negatives.values[k];
    }
    if (largestInRow[row] <= room) continue;
    for (let k = byRow.starts[row]; k < byRow.starts[row + 1]; k++) {
      const column = byRow.indices[k];
      if (byRow.values[k] > Math.max(room, 0) && status[column] === FREE)
        status[column] = FORBIDDEN;
    }
  }

  for (const { column, items, fewest } of matrix.model.sets) {
    let available = 0;
    for (let k = 0; k < items.length && available < fewest; k++)
      if (status[items[k]] !== FORBIDDEN) available++;
    if (available < fewest && status[column] === FREE) status[column] = FORBIDDEN;
    if (status[column] !== FORBIDDEN) continue;
    for (const item of items) if (status[item] === FREE) status[item] = FORBIDDEN;
  }
}
