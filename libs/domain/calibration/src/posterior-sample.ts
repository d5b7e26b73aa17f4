import type { ResponseModel } from '@umbra/irt';
import { standardNormal, type Random } from '@umbra/random';
import { cholesky } from './cholesky';
import { drawFromPrior, logPrior, modelOf, type ItemPrior } from './definition';
import { likelihoodOf, logLikelihoodFunction, type Observation } from './likelihood';

/**
 * An item's posterior as weighted draws (particles), updated by the resample-move method of Chopin
 * (2002).
 */
export interface PosteriorSample {
  /** One parameter vector after another. */
  readonly draws: Float64Array;
  /** They sum to 1. */
  readonly weights: Float64Array;
}

const DRAWS = 600;
/**
 * The Metropolis-Hastings proposals for each draw. Those from a fitted normal mix fastest, and the
 * random walk reaches the tails that they miss.
 */
const PROPOSALS = ['fitted', 'walk', 'fitted'] as const;
const FITTED_SPREAD = 1.15;

export function priorSample(prior: ItemPrior, random: Random): PosteriorSample {
  return sampleOf(Array.from({ length: DRAWS }, () => drawFromPrior(prior, random)));
}

/** Unpacks the draws into one parameter vector each. */
export function vectorsOf({ draws, weights }: PosteriorSample): number[][] {
  const size = draws.length / weights.length;
  const vectors: number[][] = [];
  for (let start = 0; start < draws.length; start += size) {
    const vector = [];
    for (let k = 0; k < size; k++) vector.push(draws[start + k]);
    vectors.push(vector);
  }
  return vectors;
}

const models = new WeakMap<Float64Array, ResponseModel[]>();

/**
 * Multiplies the weights, in place, by the response's likelihood. With `sign` -1 it divides, which
 * removes the response. Returns the change in the log marginal likelihood.
 */
export function reweight(
  sample: PosteriorSample,
  prior: ItemPrior,
  observation: Observation,
  sign: 1 | -1,
): number {
  const { draws, weights } = sample;
  const items = models.get(draws) ?? vectorsOf(sample).map((vector) => modelOf(prior, vector));
  models.set(draws, items);
  let total = 0;
  for (let draw = 0; draw < weights.length; draw++) {
    const likelihood = likelihoodOf(items[draw], observation);
    total += weights[draw] *= sign > 0 ? likelihood : 1 / likelihood;
  }
  for (let draw = 0; draw < weights.length; draw++) weights[draw] /= total;
  return Math.log(total);
}

/** Whether the effective sample size has fallen below half the number of draws. */
export function needsResampling({ weights }: PosteriorSample): boolean {
  return dot(weights, weights) > 2 / weights.length;
}

/** Draws `count` equally weighted vectors, by systematic resampling. */
export function resample(sample: PosteriorSample, count: number, offset = 0.5): number[][] {
  const vectors = vectorsOf(sample);
  let [draw, below] = [0, sample.weights[0]];
  return Array.from({ length: count }, (_, k) => {
    while (below < (k + offset) / count && draw < vectors.length - 1)
      below += sample.weights[++draw];
    return vectors[draw];
  });
}

/** The mean, and the Cholesky factor of the covariance. */
export function momentsOf(sample: PosteriorSample): { mean: number[]; factor: number[][] } {
  const vectors = vectorsOf(sample);
  const expected = (term: (vector: number[]) => number): number =>
    vectors.reduce((sum, vector, draw) => sum + sample.weights[draw] * term(vector), 0);
  const mean = vectors[0].map((_, i) => expected((vector) => vector[i]));
  const covariance = mean.map((_, i) =>
    mean.slice().map((__, j) => (j > i ? 0 : expected((v) => (v[i] - mean[i]) * (v[j] - mean[j])))),
  );
  return { mean, factor: cholesky(covariance) };
}

/**
 * Resamples, then moves each draw by Metropolis-Hastings steps whose target is the posterior given
 * all the item's responses. A normal approximation as the target would be cheaper, but its Monte
 * Carlo error accumulates until the posterior collapses.
 */
export function resampleAndMove(
  sample: PosteriorSample,
  prior: ItemPrior,
  observations: readonly Observation[],
  random: Random,
): PosteriorSample {
  const { mean, factor } = momentsOf(sample);
  const logLikelihood = logLikelihoodFunction(observations);
  const logPosterior = (vector: number[]): number => {
    const density = logPrior(prior, vector);
    return density === -Infinity ? density : density + logLikelihood(modelOf(prior, vector));
  };
  const logFitted = (vector: readonly number[]): number => {
    const z: number[] = [];
    factor.forEach((row, i) => z.push((vector[i] - mean[i] - dot(z, row)) / row[i]));
    return -dot(z, z) / (2 * FITTED_SPREAD ** 2);
  };
  const stride = 2 / Math.sqrt(mean.length);

  let last = { vector: mean, logDensity: NaN };
  return sampleOf(
    resample(sample, DRAWS, random()).map((start) => {
      if (start !== last.vector) last = { vector: start, logDensity: logPosterior(start) };
      let { vector, logDensity } = last;
      for (const move of PROPOSALS) {
        const [centre, spread] = move === 'fitted' ? [mean, FITTED_SPREAD] : [vector, stride];
        const z = mean.map(() => spread * standardNormal(random));
        const proposed = centre.map((value, i) => value + dot(z, factor[i]));
        const proposedLogDensity = logPosterior(proposed);
        const correction = move === 'fitted' ? logFitted(vector) - logFitted(proposed) : 0;
        if (Math.log(random()) < proposedLogDensity - logDensity + correction)
          [vector, logDensity] = [proposed, proposedLogDensity];
      }
      return vector;
    }),
  );
}

function sampleOf(vectors: readonly number[][]): PosteriorSample {
  return {
    draws: Float64Array.from(vectors.flat()),
    weights: new Float64Array(vectors.length).fill(1 / vectors.length),
  };
}

/** The dot product, over the length of `first`. */
function dot(first: ArrayLike<number>, second: ArrayLike<number>): number {
  let sum = 0;
  for (let k = 0; k < first.length; k++) sum += first[k] * second[k];
  return sum;
}
