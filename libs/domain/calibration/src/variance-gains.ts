import type { Settings } from '@umbra/program';
import { groupedBy } from '@umbra/tables';
import { ABILITIES } from './ability-nodes';
import { cholesky } from './cholesky';
import { cellsOf, diagonalCell, effectiveResponses, type VarianceFalls } from './variance-falls';

// Both criteria weigh the falls in an item's covariance matrix, and differ only in the weights.
// Every matrix is first multiplied by its item's `effectiveResponses`. Items are then compared as
// they will be once their counts are even, so a new item does not outweigh all the others.

export interface ItemVariances {
  readonly n: number;
  readonly variances: VarianceFalls;
}

type Targets = Readonly<Partial<Record<string, number | null>>>;

/** The weight of a parameter without a target, where the one furthest from its target has 1. */
const UNTARGETED_WEIGHT = 0.15;
/** Added to the diagonal of a correlation matrix, which rounding may have made singular. */
const RIDGE = 0.005;
const MIN_VARIANCE = 1e-100;

/** Returns a function that gives an item's gain at each of `ABILITIES`, as one of this batch. */
export function varianceGainsIn(
  batch: readonly ItemVariances[],
  { assignment, targetSd }: Settings['fieldTest'],
): (item: ItemVariances) => number[] {
  const weightsOf =
    assignment === 'a-optimal' ? aOptimalWeights(batch, targetSd) : dOptimalWeights(batch);
  return (item) => {
    const { names, falls } = item.variances;
    const weights = weightsOf(item);
    const sds = names.map((_, row) => Math.sqrt(scaledVariance(item, row)));
    const gains = ABILITIES.map(() => 0);
    for (let row = 0, cell = 0; row < names.length; row++) {
      for (let column = 0; column <= row; column++, cell++) {
        const weight =
          (weights[row][column] * sds[row] * sds[column]) / (row === column ? 100 : 50);
        if (weight === 0) continue;
        const curve = falls[cell];
        for (let node = 0; node < gains.length; node++) gains[node] += weight * curve[node];
      }
    }
    return gains;
  };
}

type WeightsOf = (item: ItemVariances) => readonly (readonly number[])[];

/**
 * A parameter's weight is 1 / target², relative to the parameter that is furthest from its target.
 * An item without targets uses the batch's mean variances, so that a, b, c and d count alike.
 */
function aOptimalWeights(batch: readonly ItemVariances[], targets: Targets): WeightsOf {
  const totals = new Map<string, { items: number; variance: number }>();
  for (const item of batch) {
    item.variances.names.forEach((name, row) => {
      const total = totals.get(name) ?? { items: 0, variance: 0 };
      total.items++;
      total.variance += scaledVariance(item, row);
      totals.set(name, total);
    });
  }
  return (item) => {
    const { names } = item.variances;
    const ratios = names.map(
      (name, row) => scaledVariance(item, row) / (targets[name] ?? Infinity) ** 2,
    );
    const furthest = Math.max(...ratios);
    return names.map((name, row) => {
      const weights = names.map(() => 0);
      const { items = 0, variance = 1 } = totals.get(name) ?? {};
      weights[row] =
        furthest > 0
          ? (ratios[row] / furthest || UNTARGETED_WEIGHT) / scaledVariance(item, row)
          : items / variance;
      return weights;
    });
  };
}

/**
 * The inverse of the mean covariance matrix of the items that have the same parameters. With these
 * weights, the gain is the fall in that matrix's log determinant, to first order.
 */
function dOptimalWeights(batch: readonly ItemVariances[]): WeightsOf {
  const keyOf = ({ variances }: ItemVariances): string => variances.names.join('');
  const inverses = new Map(
    [...groupedBy(batch, keyOf)].map(([key, items]) => [key, inverseOf(meanCovariance(items))]),
  );
  return (item) => inverses.get(keyOf(item)) ?? inverseOf(meanCovariance([item]));
}

function scaledVariance({ n, variances }: ItemVariances, row: number): number {
  return effectiveResponses(n) * variances.covariance[diagonalCell(row)] + MIN_VARIANCE;
}

/** Only the lower triangle is filled. */
function meanCovariance(items: readonly ItemVariances[]): number[][] {
  const { names } = items[0].variances;
  const matrix = names.map(() => names.map(() => 0));
  cellsOf(names.length).forEach(([row, column], cell) => {
    for (const { n, variances } of items)
      matrix[row][column] += (effectiveResponses(n) * variances.covariance[cell]) / items.length;
  });
  return matrix;
}

/** It inverts the correlations, because the variances of a and b may differ by many powers of ten. */
function inverseOf(covariance: readonly (readonly number[])[]): number[][] {
  const sds = covariance.map((row, i) => Math.sqrt(row[i] + MIN_VARIANCE));
  const lower = cholesky(
    covariance.map((row, i) =>
      row.map((value, j) => (i === j ? 1 + RIDGE : value / sds[i] / sds[j])),
    ),
  );
  // The columns of the factor's inverse, by forward substitution.
  const columns = sds.map((sd, j) => {
    const column: number[] = [];
    lower.forEach((row, i) => {
      const known = column.reduce((sum, value, k) => sum + row[k] * value, 0);
      column.push((Number(i === j) / sd - known) / row[i]);
    });
    return column;
  });
  return columns.map((x) => columns.map((y) => x.reduce((sum, value, k) => sum + value * y[k], 0)));
}
