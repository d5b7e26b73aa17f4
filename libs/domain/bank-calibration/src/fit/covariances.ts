import { cholesky } from '@umbra/calibration';
import { seededRandom } from '@umbra/random';
import {
  blockInformationOf,
  inverseOf,
  matrixOf,
  RIDGE,
  type BlockInformation,
  type Matrix,
} from './information';
import type { Likelihood } from './likelihood';
import { addScaled, dot, solveFactored, zeroMatrix } from './vectors';

/** A block's covariance matrix is the sum of two parts. */
export interface Covariance {
  /** What it would be if all other blocks were known. */
  readonly own: Matrix;
  /** What their errors add. */
  readonly shared: Matrix;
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
 * If `shared` gives that sum, it is not worked out.
 */
export async function covariancesOf(
  likelihood: Likelihood,
  vector: Float64Array,
  shared?: readonly Matrix[],
): Promise<Covariance[]> {
  const { free } = likelihood;
  const blocks = await blockInformationOf(likelihood, vector);
  const covariances = blocks.map(({ observed }, k) => ({
    own: inverseOf(observed),
    shared: shared?.[k] ?? zeroMatrix(observed.length),
  }));
  if (shared || likelihood.held || free.length < 2) return covariances;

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
    const ofBlocks = dot(direction, product);
    const curvature = Math.max(
      ofBlocks - dot(direction, coupling),
      RIDGE * dot(direction, direction),
    );
    const scale = 1 / Math.sqrt(curvature);
    earlier.push({
      direction: direction.map((value) => value * scale),
      product: addScaled(product, -1, coupling).map((value) => value * scale),
    });

    const next = solve(coupling).map((value) => value * scale);
    let gain = 0;
    free.forEach(({ offset, size }, k) => {
      const { own, shared: sum } = covariances[k];
      for (let i = 0; i < size; i++) {
        const variance = own[i][i] + sum[i][i];
        if (variance < VAGUE) gain = Math.max(gain, next[offset + i] ** 2 / variance);
        for (let j = 0; j < size; j++) sum[i][j] += next[offset + i] * next[offset + j];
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
