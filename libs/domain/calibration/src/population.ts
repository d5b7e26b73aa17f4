import {
  initialPopulation,
  populationPriorOf,
  updatePopulation,
  type Population,
  type Prior,
  type Quadrature,
} from '@umbra/irt';

// A session's posterior is taken under its prior. If the examinees are abler than that prior, each
// is under-rated, and every new item looks too easy. So calibration learns their real distribution.

/** An examinee's final posterior, and the prior that it was taken under. */
export interface FinalAbility {
  readonly ability: Quadrature;
  readonly prior: Prior;
}

/** The population's mean follows about this many recent tests. */
const WINDOW = 200;
const EM_CYCLES = 30;

/** The posterior under the population in place of the prior, by importance weights on its nodes. */
export function underPopulation(
  { ability: { nodes, weights }, prior }: FinalAbility,
  population: Population,
): Quadrature {
  const { mean, sd } = populationPriorOf(population, prior);
  const logRatios = nodes.map(
    (node) => (((node - prior.mean) / prior.sd) ** 2 - ((node - mean) / sd) ** 2) / 2,
  );
  const top = Math.max(...logRatios);
  const masses = weights.map((weight, k) => weight * Math.exp(logRatios[k] - top));
  const total = masses.reduce((sum, mass) => sum + mass);
  return { nodes, weights: masses.map((mass) => mass / total) };
}

/** Adds an examinee to the population, in place. */
export function addToPopulation(population: Population, examinee: FinalAbility): void {
  const posterior = momentsOf(underPopulation(examinee, population));
  updatePopulation(population, examinee.prior, posterior, WINDOW);
}

/** The population of a whole log, by EM (Bock and Aitkin 1981). It does not depend on the order. */
export function populationOf(examinees: readonly FinalAbility[]): Population {
  let population = initialPopulation();
  for (let cycle = 0; cycle < EM_CYCLES; cycle++) {
    // The prior counts as a few examinees, which steadies a small log.
    const sums = { tests: 2, z: 0, zz: 2 };
    for (const examinee of examinees) {
      const { prior } = examinee;
      const { mean, sd } = momentsOf(underPopulation(examinee, population));
      const z = (mean - prior.mean) / prior.sd;
      sums.tests++;
      sums.z += z;
      sums.zz += z ** 2 + (sd / prior.sd) ** 2;
    }
    const mean = sums.z / sums.tests;
    population = { tests: examinees.length, mean, variance: sums.zz / sums.tests - mean ** 2 };
  }
  return population;
}

function momentsOf({ nodes, weights }: Quadrature): Prior {
  const mean = nodes.reduce((sum, node, k) => sum + weights[k] * node, 0);
  const variance = nodes.reduce((sum, node, k) => sum + weights[k] * (node - mean) ** 2, 0);
  return { mean, sd: Math.sqrt(variance) };
}
