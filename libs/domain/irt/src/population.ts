import type { Prior } from './response';

/**
 * The distribution of ability among recent examinees. It is in the units of the prior, so a mean
 * of 0 and a variance of 1 say that the prior is right.
 */
export interface Population {
  tests: number;
  mean: number;
  variance: number;
}

/** How many tests the prior counts as, for the mean and for the variance. */
const [MEAN_WEIGHT, VARIANCE_WEIGHT] = [2, 10];
/** The variance follows about this many recent tests. */
const VARIANCE_WINDOW = 400;
/** The least SD, so that many similar examinees do not make the next look impossible. */
const MIN_SD = 0.5;

export function initialPopulation(): Population {
  return { tests: 0, mean: 0, variance: 1 };
}

/** The population on the scale of ability. */
export function populationPriorOf({ mean, variance }: Population, prior: Prior): Prior {
  return {
    mean: prior.mean + prior.sd * mean,
    sd: prior.sd * Math.max(Math.sqrt(variance), MIN_SD),
  };
}

/**
 * One step of online EM (Cappé and Moulines 2009), in place. `posterior` must have been taken under
 * `populationPriorOf`. The mean follows about the last `window` tests.
 */
export function updatePopulation(
  population: Population,
  prior: Prior,
  posterior: Prior,
  window: number,
): void {
  const tests = ++population.tests;
  const distance = (posterior.mean - prior.mean) / prior.sd - population.mean;
  const square = distance ** 2 + (posterior.sd / prior.sd) ** 2;
  population.mean += distance / Math.min(tests + MEAN_WEIGHT, window);
  population.variance +=
    (square - population.variance) / Math.min(tests + VARIANCE_WEIGHT, VARIANCE_WINDOW);
}
