export function dot(one: Float64Array, other: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < one.length; k++) sum += one[k] * other[k];
  return sum;
}

/** Adds `factor` times `added` to `target`, in place, and gives `target`. */
export function addScaled(target: Float64Array, factor: number, added: Float64Array): Float64Array {
  for (let k = 0; k < target.length; k++) target[k] += factor * added[k];
  return target;
}

/** Solves L L' x = v for the part of `vector` from `offset`, in place. */
export function solveFactored(
  lower: readonly (readonly number[])[],
  vector: Float64Array,
  offset = 0,
): void {
  const size = lower.length;
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < i; j++) vector[offset + i] -= lower[i][j] * vector[offset + j];
    vector[offset + i] /= lower[i][i];
  }
  for (let i = size - 1; i >= 0; i--) {
    for (let j = i + 1; j < size; j++) vector[offset + i] -= lower[j][i] * vector[offset + j];
    vector[offset + i] /= lower[i][i];
  }
}

export function zeroMatrix(size: number): number[][] {
  const matrix: number[][] = [];
  for (let row = 0; row < size; row++) matrix.push(new Array<number>(size).fill(0));
  return matrix;
}
