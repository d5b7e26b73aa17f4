import { ABILITIES, emptyCurves, fillCurves } from './ability-nodes';
import { asymptotesOf, MODEL_PARAMETERS } from '@umbra/irt';
import { parametersOf, type ItemPrior } from './definition';
import { vectorsOf, type PosteriorSample } from './posterior-sample';

/**
 * An item's posterior covariance, and how far one more response is expected to lower it. Both are
 * those of the parameters as they are reported, and are averaged over a polytomous item's steps. A
 * matrix is listed by the rows of its lower triangle: see `cellsOf`.
 */
export interface VarianceFalls {
  /** Those of a, b, c and d that the item's model estimates. */
  readonly names: readonly string[];
  readonly covariance: readonly number[];
  /**
   * For each cell of the matrix, the expected fall at each of `ABILITIES`, as a percentage of the
   * product of the two SDs, times `effectiveResponses`. Whole numbers keep the published list short.
   */
  readonly falls: readonly (readonly number[])[];
}

/** The prior is about as informative as this many responses. */
const PRIOR_RESPONSES = 5;

/** A posterior variance is about inversely proportional to this number, and its fall to its square. */
export function effectiveResponses(n: number): number {
  return n + PRIOR_RESPONSES;
}

/** The row and the column of each cell in the lower triangle of a matrix. */
export function cellsOf(size: number): [row: number, column: number][] {
  const cells: [number, number][] = [];
  for (let row = 0; row < size; row++)
    for (let column = 0; column <= row; column++) cells.push([row, column]);
  return cells;
}

/** The place of a row's diagonal cell among `cellsOf`. */
export function diagonalCell(row: number): number {
  return (row * (row + 3)) / 2;
}

/**
 * By the law of total variance, the expected fall is the covariance of the next posterior mean: the
 * sum over the scores u of Cov(x, P_u) Cov(y, P_u) / E(P_u). This needs no normal approximation.
 */
export function varianceFallsOf(
  sample: PosteriorSample,
  prior: ItemPrior,
  n: number,
): VarianceFalls {
  const hasSlope = MODEL_PARAMETERS[prior.model].a;
  const asymptotes = asymptotesOf(prior.model);
  const names = [...(hasSlope ? ['a'] : []), 'b', ...asymptotes];
  const vectors = vectorsOf(sample);
  const draws = vectors.map((vector) => parametersOf(prior, vector));
  const { probabilities, marginalOf } = predictionsOf(sample.weights, prior, vectors);

  const a = hasSlope ? [marginalOf(draws.map((draw) => draw.a))] : [];
  const others = asymptotes.map((name) => marginalOf(draws.map((draw) => draw[name] ?? NaN)));
  const byStep = draws[0].b.map((_, k) => [
    ...a,
    marginalOf(draws.map(({ b }) => b[k])),
    ...others,
  ]);
  const meanOverSteps = (term: (marginals: Marginal[]) => number): number =>
    byStep.reduce((sum, marginals) => sum + term(marginals), 0) / byStep.length;

  const cells = cellsOf(names.length);
  const covariance = cells.map(([i, j]) =>
    meanOverSteps(({ [i]: x, [j]: y }) =>
      sample.weights.reduce((sum, weight, k) => sum + weight * x.centred[k] * y.centred[k], 0),
    ),
  );
  const falls = cells.map(([i, j]) => {
    const sds = Math.sqrt(covariance[diagonalCell(i)] * covariance[diagonalCell(j)]);
    return ABILITIES.map((_, node) => {
      const fall = meanOverSteps(({ [i]: x, [j]: y }) => {
        let sum = 0;
        for (let cell = node; cell < probabilities.length; cell += ABILITIES.length)
          if (probabilities[cell] > 1e-9)
            sum += (x.withCurves[cell] * y.withCurves[cell]) / probabilities[cell];
        return sum;
      });
      // `|| 0` covers a parameter without variance, and turns -0, which JSON cannot hold, into 0.
      return Math.round((100 * effectiveResponses(n) * fall) / sds) || 0;
    });
  });
  return { names, covariance: covariance.map((value) => Number(value.toPrecision(3))), falls };
}

/** One parameter: each draw's distance from the mean, and the covariance with each cell of the curves. */
interface Marginal {
  readonly centred: readonly number[];
  readonly withCurves: Float64Array;
}

/** The posterior mean of the item's curves, and a function that relates a parameter to them. */
function predictionsOf(
  weights: Float64Array,
  prior: ItemPrior,
  vectors: readonly (readonly number[])[],
): { probabilities: Float64Array; marginalOf: (values: readonly number[]) => Marginal } {
  const table = emptyCurves(prior);
  const curves = new Float64Array(vectors.length * table.length);
  vectors.forEach((vector, draw) => {
    fillCurves(prior, vector, table);
    curves.set(table, draw * table.length);
  });
  const meanOfCurvesTimes = (factors: readonly number[]): Float64Array => {
    const sums = emptyCurves(prior);
    for (let draw = 0, place = 0; draw < factors.length; draw++) {
      const factor = weights[draw] * factors[draw];
      for (let cell = 0; cell < sums.length; cell++) sums[cell] += factor * curves[place++];
    }
    return sums;
  };
  return {
    probabilities: meanOfCurvesTimes(vectors.map(() => 1)),
    marginalOf(values) {
      const mean = values.reduce((sum, value, draw) => sum + weights[draw] * value, 0);
      const centred = values.map((value) => value - mean);
      return { centred, withCurves: meanOfCurvesTimes(centred) };
    },
  };
}
