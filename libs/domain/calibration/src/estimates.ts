import { asymptotesOf, locationOf, type Asymptote, type ItemParameters } from '@umbra/irt';
import { parametersOf, type ItemPrior } from './definition';
import { resample, vectorsOf, type PosteriorSample } from './posterior-sample';

/** One parameter's posterior, with its central 95% interval. */
export interface MarginalPosterior {
  readonly mean: number;
  readonly sd: number;
  readonly low: number;
  readonly high: number;
}

/**
 * One value for each parameter. Of a polytomous item, b is the mean of its steps. Every item has a, b
 * and c, and only an item whose model has an upper asymptote has d.
 */
export type ByParameter<T> = Readonly<Record<'a' | 'b' | 'c', T> & Partial<Record<Asymptote, T>>>;

/** A parameter that the model fixes has its fixed value, with an SD of 0. */
export interface ParameterEstimates extends ByParameter<MarginalPosterior> {
  readonly steps: readonly MarginalPosterior[];
}

/** The posterior mean, SD and 95% interval of each parameter. */
export function estimatesOf(sample: PosteriorSample, prior: ItemPrior): ParameterEstimates {
  const draws = vectorsOf(sample).map((vector) => parametersOf(prior, vector));
  const of = (value: (draw: ItemParameters) => number): MarginalPosterior =>
    marginalOf(draws.map(value), sample.weights);
  const steps = draws[0].b.map((_, k) => of(({ b }) => b[k]));
  return {
    a: of(({ a }) => a),
    b: steps.length === 1 ? steps[0] : of(locationOf),
    c: of(({ c }) => c),
    ...Object.fromEntries(
      asymptotesOf(prior.model).map((name) => [name, of((draw) => draw[name] ?? NaN)]),
    ),
    steps,
  };
}

/** Maps each of a, b, c and d through `valueOf`, and drops any other property. */
export function byParameter<From, To>(
  { a, b, c, d }: ByParameter<From>,
  valueOf: (value: From) => To,
): ByParameter<To> {
  return { a: valueOf(a), b: valueOf(b), c: valueOf(c), ...(d !== undefined && { d: valueOf(d) }) };
}

/** Equally weighted posterior draws, which are stored with an item when it is promoted. */
export function posteriorDraws(sample: PosteriorSample, prior: ItemPrior): ItemParameters[] {
  return resample(sample, 200).map((vector) => parametersOf(prior, vector));
}

function marginalOf(values: readonly number[], weights: Float64Array): MarginalPosterior {
  if (values.every((value) => value === values[0]))
    return { mean: values[0], sd: 0, low: values[0], high: values[0] };
  const mean = values.reduce((sum, value, draw) => sum + weights[draw] * value, 0);
  const variance = values.reduce(
    (sum, value, draw) => sum + weights[draw] * (value - mean) ** 2,
    0,
  );
  const order = [...values.keys()].sort((i, j) => values[i] - values[j]);
  const quantile = (share: number): number => {
    let below = 0;
    return values[order.find((draw) => (below += weights[draw]) >= share) ?? 0];
  };
  return { mean, sd: Math.sqrt(variance), low: quantile(0.025), high: quantile(0.975) };
}
