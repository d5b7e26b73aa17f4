import type { Prior } from '@umbra/irt';

/**
 * The abilities of those who have taken the test lately. Under the program's prior, an abler
 * group would be under-rated, and every hard item would seem to have leaked.
 */
export interface Population {
  tests: number;
  mean: number;
  variance: number;
}

/** In tests: what the prior is worth, and how far back the estimate looks. */
const [PRIOR_WEIGHT, MEMORY] = [10, 200];
/** Of the prior's SD. A run of like examinees must not make the next one look impossible. */
const LEAST_SPREAD = 0.5;

export function abilitiesIn({ tests, mean, variance }: Population, prior: Prior): Prior {
  return tests === 0 ? prior : { mean, sd: Math.max(Math.sqrt(variance), LEAST_SPREAD * prior.sd) };
}

/** One step of online EM, in place, from a posterior that was taken under `before`. */
export function learnAbilities(population: Population, before: Prior, posterior: Prior): void {
  const rate = 1 / Math.min(++population.tests + PRIOR_WEIGHT, MEMORY);
  const distance = posterior.mean - before.mean;
  population.mean = before.mean + rate * distance;
  population.variance =
    (1 - rate) * (before.sd ** 2 + rate * distance ** 2) + rate * posterior.sd ** 2;
}
