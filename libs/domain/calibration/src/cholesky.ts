/**
 * The Cholesky factor: the lower triangle L with L L' equal to the symmetric matrix. A pivot is at
 * least 1e-10, so a singular matrix has a factor too.
 */
export function cholesky(matrix: readonly (readonly number[])[]): number[][] {
  const lower = matrix.map((row) => row.map(() => 0));
  for (let i = 0; i < matrix.length; i++) {
    for (let j = 0; j <= i; j++) {
      let rest = matrix[i][j];
      for (let k = 0; k < j; k++) rest -= lower[i][k] * lower[j][k];
      lower[i][j] = i === j ? Math.sqrt(Math.max(rest, 1e-10)) : rest / lower[j][j];
    }
  }
  return lower;
}

/** ln det(L L'), from the Cholesky factor L. */
export function logDeterminant(lower: readonly (readonly number[])[]): number {
  return 2 * lower.reduce((sum, row, k) => sum + Math.log(row[k]), 0);
}
