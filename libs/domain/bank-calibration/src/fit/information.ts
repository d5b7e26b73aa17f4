import { cholesky } from '@umbra/calibration';
import { curvatureOf, differentiate } from './block';
import type { Likelihood } from './likelihood';
import { sharedInt32Array } from './sample';
import { solveFactored, zeroMatrix } from './vectors';

export type Matrix = number[][];

/** A parameter that the data do not determine gets a standard error of 100, and so spoils no other's. */
export const RIDGE = 1e-4;

/** What the observed information of Louis (1982) holds for one free block, while the others are fixed. */
export interface BlockInformation {
  /** Minus the second derivatives of the log posterior. */
  readonly observed: Matrix;
  /** The sum over tests of g g', where g is the gradient. It estimates the same without the prior. */
  readonly scoreProducts: Matrix;
  /** The derivatives of the block's log curves. */
  readonly slopes: Float64Array;
  /** The sum over tests of the posterior mean of s s', where s are those derivatives. */
  readonly slopeProducts: Matrix;
}

/** The diagonal blocks of the observed information, in the order of `likelihood.free`. */
export async function blockInformationOf(
  likelihood: Likelihood,
  vector: Float64Array,
): Promise<BlockInformation[]> {
  const { sample, free } = likelihood;
  const { counts } = await likelihood.expect(vector);
  const parts = free.map((place) => {
    const { block, size } = place;
    const [curves, own] = [likelihood.curves, counts].map((all) => likelihood.rowsOf(all, place));
    const [point, cells] = [likelihood.partOf(vector, place), curves.length];
    const slopes = new Float64Array(size * cells);
    differentiate(block, point, sample.grid, curves, slopes);
    const slopeProducts = matrixOf(size, (i, j) => {
      let sum = 0;
      for (let k = 0; k < cells; k++) sum += own[k] * slopes[i * cells + k] * slopes[j * cells + k];
      return sum;
    });
    return {
      slopes,
      slopeProducts,
      curvature: curvatureOf(block, point, sample.grid, curves, own),
    };
  });
  const products = await scoreProductsOf(
    likelihood,
    parts.map(({ slopes }) => slopes),
  );
  return parts.map(({ curvature, ...part }, k) => ({
    ...part,
    scoreProducts: products[k],
    observed: matrixOf(
      curvature.length,
      (i, j) => products[k][i][j] - curvature[i][j] + (i === j ? RIDGE : 0),
    ),
  }));
}

/** A symmetric matrix. `valueAt` is asked for the lower triangle. */
export function matrixOf(size: number, valueAt: (i: number, j: number) => number): Matrix {
  const matrix = zeroMatrix(size);
  for (let i = 0; i < size; i++)
    for (let j = 0; j <= i; j++) matrix[i][j] = matrix[j][i] = valueAt(i, j);
  return matrix;
}

async function scoreProductsOf(
  { sample, free, curves, held = curves }: Likelihood,
  slopes: readonly Float64Array[],
): Promise<Matrix[]> {
  const { nodes } = sample.grid;
  const layout = sharedInt32Array(3 * sample.rowCount);
  const inputRows = free.reduce((sum, { block, size }) => sum + block.rows * (size + 1), 0);
  const input = sample.buffer('input', inputRows * nodes);
  let [written, length] = [0, 0];
  const targets = free.map(({ block, row, size }, k) => {
    for (let own = 0; own < block.rows; own++, written += (size + 1) * nodes) {
      layout.set([size, written, length], 3 * (row + own));
      for (let node = 0; node < nodes; node++) {
        const ratio = curves[(row + own) * nodes + node] / held[(row + own) * nodes + node];
        input[written + node] = ratio;
        for (let i = 0; i < size; i++)
          input[written + (i + 1) * nodes + node] =
            ratio * slopes[k][(i * block.rows + own) * nodes + node];
      }
    }
    length += size * size;
    return length - size * size;
  });
  const { output } = await sample.pass('scoreProducts', held, { input, layout, length });
  return free.map(({ size }, k) => matrixOf(size, (i, j) => output[targets[k] + i * size + j]));
}

export function inverseOf(matrix: Matrix): Matrix {
  const lower = cholesky(matrix);
  return matrix.map((_, k) => {
    const column = new Float64Array(matrix.length);
    column[k] = 1;
    solveFactored(lower, column);
    return [...column];
  });
}
