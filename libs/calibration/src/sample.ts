import type { ResponseModel } from '@umbra/irt';
import { standardNormal, type Random } from '@umbra/random';
import { cholesky } from './cholesky';
import { drawFromPrior, logPrior, modelOf, type ItemPrior } from './definition';
import { likelihoodOf, logLikelihoodOver, type Observation } from './likelihood';

/** An item's posterior as weighted draws, by the resample-move method of Chopin (2002). */
export interface Sample {
  /** One parameter vector after another. */
  readonly draws: Float64Array;
  /** They sum to 1. */
  readonly weights: Float64Array;
}

const DRAWS = 600;
/** Proposals from a fitted normal mix fastest, and the random walk reaches the tails that those miss. */
const MOVES = ['fitted', 'walk', 'fitted'] as const;
const FITTED_SPREAD = 1.15;

export function priorSample(prior: ItemPrior, random: Random): Sample {
  return sampleOf(Array.from({ length: DRAWS }, () => drawFromPrior(prior, random)));
}

export function vectorsOf({ draws, weights }: Sample): number[][] {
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

/** Counts the response in place, or with `sign` -1 takes it out again. Gives the change in the log evidence. */
export function reweight(
  sample: Sample,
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

/** Whether the effective number of draws has halved. */
export function isWornOut({ weights }: Sample): boolean {
  return dot(weights, weights) > 2 / weights.length;
}

/** This many equally weighted vectors, by systematic resampling. */
export function resample(sample: Sample, count: number, offset = 0.5): number[][] {
  const vectors = vectorsOf(sample);
  let [draw, below] = [0, sample.weights[0]];
  return Array.from({ length: count }, (_, k) => {
    while (below < (k + offset) / count && draw < vectors.length - 1)
      below += sample.weights[++draw];
    return vectors[draw];
  });
}

/** The mean, and the Cholesky factor of the covariance. */
export function momentsOf(sample: Sample): { mean: number[]; factor: number[][] } {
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
 * Resamples, and moves each draw by Metropolis-Hastings against all the item's responses. Against a
 * normal refitted after each response instead, Monte Carlo error piles up until the posterior collapses.
 */
export function refit(
  sample: Sample,
  prior: ItemPrior,
  observations: readonly Observation[],
  random: Random,
): Sample {
  const { mean, factor } = momentsOf(sample);
  const logLikelihood = logLikelihoodOver(observations);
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

  let last = { vector: mean, height: NaN };
  return sampleOf(
    resample(sample, DRAWS, random()).map((start) => {
      if (start !== last.vector) last = { vector: start, height: logPosterior(start) };
      let { vector, height } = last;
      for (const move of MOVES) {
        const [centre, spread] = move === 'fitted' ? [mean, FITTED_SPREAD] : [vector, stride];
        const z = mean.map(() => spread * standardNormal(random));
        const proposed = centre.map((value, i) => value + dot(z, factor[i]));
        const proposedHeight = logPosterior(proposed);
        const correction = move === 'fitted' ? logFitted(vector) - logFitted(proposed) : 0;
        if (Math.log(random()) < proposedHeight - height + correction)
          [vector, height] = [proposed, proposedHeight];
      }
      return vector;
    }),
  );
}

function sampleOf(vectors: readonly number[][]): Sample {
  return {
    draws: Float64Array.from(vectors.flat()),
    weights: new Float64Array(vectors.length).fill(1 / vectors.length),
  };
}

/** Over the length of the first. */
function dot(first: ArrayLike<number>, second: ArrayLike<number>): number {
  let sum = 0;
  for (let k = 0; k < first.length; k++) sum += first[k] * second[k];
  return sum;
}
