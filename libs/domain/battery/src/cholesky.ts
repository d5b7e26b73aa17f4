export type Matrix = readonly (readonly number[])[];

/** A variable must keep this share of its variance, given the ones before it. */
const LEAST_RESIDUAL = 1e-6;

/** The rows of the lower triangle L with L L' = the symmetric matrix. Null unless that is positive definite. */
export function choleskyOf(matrix: Matrix): Matrix | null {
  const lower: number[][] = [];
  for (const [row, cells] of matrix.entries()) {
    const own: number[] = [];
    const residual = (column: number, other: readonly number[]): number =>
      own.reduce((rest, value, k) => rest - value * other[k], cells[column]);
    for (const [column, other] of lower.entries())
      own.push(residual(column, other) / other[column]);
    const variance = residual(row, own);
    if (!(variance > LEAST_RESIDUAL * cells[row])) return null;
    lower.push([...own, Math.sqrt(variance)]);
  }
  return lower;
}
