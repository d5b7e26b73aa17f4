import { cholesky } from '@umbra/calibration';
import { seededRandom } from '@umbra/random';
import { curvatureOf, differentiate } from './block';
import type { Likelihood } from './likelihood';
import { sharedInt32Array } from './sample';
import { addScaled, dot, solveFactored, zeroMatrix } from './vectors';

type Matrix = number[][];

/** A parameter that the data do not determine gets a standard error of 100, and so spoils no other's. */
const RIDGE = 1e-4;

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
function matrixOf(size: number, valueAt: (i: number, j: number) => number): Matrix {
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

/** The search ends when this many directions in a row add under `SMALL_GAIN` to every variance. */
const QUIET_DIRECTIONS = 4;
const SMALL_GAIN = 0.01;
/** A parameter with a larger variance is too vague for the search to wait for. */
const VAGUE = 1;
const MOST_DIRECTIONS = 150;

/**
 * The diagonal blocks of the inverse of the whole observed information I, which is never formed.
 *
 * Let I = D - M, where D holds the diagonal blocks. The blocks of the inverse are those of
 * inv(D) + inv(D) M inv(I) M inv(D), and inv(I) is the sum of p p' / (p' I p) over conjugate
 * directions p. Items depend on each other mainly through the scale that they share, so the first
 * few directions of the Lanczos sequence give nearly all of that sum. Each costs one pass.
 */
export async function covariancesOf(
  likelihood: Likelihood,
  vector: Float64Array,
): Promise<Matrix[]> {
  const { free } = likelihood;
  const blocks = await blockInformationOf(likelihood, vector);
  const covariances = blocks.map(({ observed }) => inverseOf(observed));
  if (likelihood.held || free.length < 2) return covariances;

  const factors = blocks.map(({ observed }) => cholesky(observed));
  const solve = (values: Float64Array): Float64Array => {
    free.forEach(({ offset }, k) => solveFactored(factors[k], values, offset));
    return values;
  };
  const diagonal = factors.map((lower) =>
    matrixOf(lower.length, (i, j) => lower[i].reduce((sum, l, k) => sum + l * lower[j][k], 0)),
  );
  const random = seededRandom('standard errors');
  const randomDirection = (): Float64Array =>
    solve(
      Float64Array.from(
        diagonal.flatMap((matrix) => matrix.map((row, i) => Math.sqrt(row[i]) * (random() - 0.5))),
      ),
    );

  // A small model is solved exactly.
  const isSmall = vector.length <= 30;
  const earlier: { direction: Float64Array; product: Float64Array }[] = [];
  let direction = randomDirection();
  for (let quiet = 0; earlier.length < Math.min(vector.length, MOST_DIRECTIONS);) {
    if (!conjugate(direction, earlier)) conjugate((direction = randomDirection()), earlier);
    const coupling = await offDiagonalProduct(likelihood, blocks, direction);
    const product = multiplyBlocks(likelihood, diagonal, direction);
    const own = dot(direction, product);
    const curvature = Math.max(own - dot(direction, coupling), RIDGE * dot(direction, direction));
    const scale = 1 / Math.sqrt(curvature);
    earlier.push({
      direction: direction.map((value) => value * scale),
      product: addScaled(product, -1, coupling).map((value) => value * scale),
    });

    const next = solve(coupling).map((value) => value * scale);
    let gain = 0;
    free.forEach(({ offset, size }, k) => {
      for (let i = 0; i < size; i++) {
        if (covariances[k][i][i] < VAGUE)
          gain = Math.max(gain, next[offset + i] ** 2 / covariances[k][i][i]);
        for (let j = 0; j < size; j++) covariances[k][i][j] += next[offset + i] * next[offset + j];
      }
    });
    quiet = gain < SMALL_GAIN ? quiet + 1 : 0;
    if (quiet >= QUIET_DIRECTIONS && !isSmall) break;
    direction = next;
  }
  return covariances;
}

/** Makes the direction conjugate to the earlier ones, in place. False if nothing is left of it. */
function conjugate(
  direction: Float64Array,
  earlier: readonly { direction: Float64Array; product: Float64Array }[],
): boolean {
  const before = dot(direction, direction);
  // The second round removes what rounding left of the first.
  for (const other of [...earlier, ...earlier])
    addScaled(direction, -dot(direction, other.product), other.direction);
  return dot(direction, direction) > 1e-16 * before;
}

function multiplyBlocks(
  { free }: Likelihood,
  matrices: readonly Matrix[],
  vector: Float64Array,
): Float64Array {
  const product = new Float64Array(vector.length);
  free.forEach(({ offset, size }, k) => {
    for (let i = 0; i < size; i++)
      for (let j = 0; j < size; j++) product[offset + i] += matrices[k][i][j] * vector[offset + j];
  });
  return product;
}

/** M times the direction: the missing information's product, less that of its diagonal blocks. */
async function offDiagonalProduct(
  likelihood: Likelihood,
  blocks: readonly BlockInformation[],
  direction: Float64Array,
): Promise<Float64Array> {
  const { sample, free, curves } = likelihood;
  const input = sample.buffer('input').fill(0);
  const slopesOf = (k: number, parameter: number): Float64Array => {
    const cells = blocks[k].slopes.length / free[k].size;
    return blocks[k].slopes.subarray(parameter * cells, (parameter + 1) * cells);
  };
  free.forEach((place, k) => {
    for (let i = 0; i < place.size; i++)
      addScaled(likelihood.rowsOf(input, place), direction[place.offset + i], slopesOf(k, i));
  });
  const { output } = await sample.pass('countChanges', curves, { input });
  const product = new Float64Array(direction.length);
  free.forEach((place, k) => {
    const { offset, size } = place;
    const { slopeProducts, scoreProducts } = blocks[k];
    for (let i = 0; i < size; i++) {
      product[offset + i] = dot(likelihood.rowsOf(output, place), slopesOf(k, i));
      for (let j = 0; j < size; j++)
        product[offset + i] -= (slopeProducts[i][j] - scoreProducts[i][j]) * direction[offset + j];
    }
  });
  return product;
}
