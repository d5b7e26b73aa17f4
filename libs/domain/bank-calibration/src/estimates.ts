import { asymptotesOf, MODEL_PARAMETERS, type ItemParameters } from '@umbra/irt';
import type { Fit } from './bank-model';
import { moved, type Block } from './fit/block';
import { covariancesOf } from './fit/covariances';

/** What one fit says of an item whose parameters all varied in it. */
export interface Estimate {
  readonly parameters: ItemParameters;
  readonly errors: ItemParameters;
  /** The largest standard error among its slope and intercepts, in logits. */
  readonly logitError: number;
  /** Whether the search was stopped while the item still moved. */
  readonly isMoving: boolean;
}

const STEP = 1e-7;
/** In standard errors. */
const MOST_MOVEMENT = 0.02;

/** The estimates of the fit's free items, by their index. */
export async function estimatesOf(fit: Fit): Promise<Map<number, Estimate>> {
  const { likelihood, point, parameters, converged, nextStep } = fit;
  const covariances = await covariancesOf(likelihood, point.vector, fit.sharedErrors);
  const estimates = new Map<number, Estimate>();
  likelihood.free.forEach((place, k) => {
    const item = parameters.at(place.index);
    if (!item) return;
    const { own, shared } = covariances[k];
    const covariance = own.map((row, i) => row.map((value, j) => value + shared[i][j]));
    const errors = covariance.map((row, i) => Math.sqrt(row[i]));
    const vector = likelihood.partOf(point.vector, place);
    estimates.set(place.index, {
      parameters: item,
      errors: errorsOf(place.block as Block<ItemParameters>, vector, covariance),
      logitError: Math.max(...errors.slice(0, place.size - asymptotesOf(item.model).length)),
      isMoving:
        !converged &&
        likelihood
          .partOf(nextStep, place)
          .some((step, i) => !(Math.abs(step) < MOST_MOVEMENT * errors[i])),
    });
  });
  return estimates;
}

/** The standard errors of a, b, c and d, by the delta method. */
function errorsOf(
  block: Block<ItemParameters>,
  vector: readonly number[],
  covariance: readonly (readonly number[])[],
): ItemParameters {
  const item = block.valueOf(vector);
  const sides = vector.map((_, k) =>
    [STEP, -STEP].map((by) => block.valueOf(moved(vector, k, by))),
  );
  const errorOf = (valueOf: (item: ItemParameters) => number): number => {
    const slopes = sides.map(([above, below]) => (valueOf(above) - valueOf(below)) / (2 * STEP));
    let variance = 0;
    slopes.forEach((x, i) => slopes.forEach((y, j) => (variance += x * covariance[i][j] * y)));
    return Math.sqrt(Math.max(variance, 0));
  };
  return {
    model: item.model,
    a: errorOf(({ a }) => a),
    b: item.b.map((_, k) => errorOf(({ b }) => b[k])),
    c: errorOf(({ c }) => c),
    ...(MODEL_PARAMETERS[item.model].d && { d: errorOf(({ d = 1 }) => d) }),
  };
}
