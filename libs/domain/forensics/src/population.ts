import { initialPopulation, type Population } from '@umbra/irt';
import { SPEED_SD, type Speed } from '@umbra/timing';
import { z } from 'zod';

/**
 * What the monitors have learned of recent examinees: their ability, and their speed given their
 * ability. It is the second level of van der Linden's (2007) hierarchical model.
 */
export const examineePopulationSchema = z.object({
  ability: z.object({
    tests: z.int(),
    mean: z.number(),
    variance: z.number(),
  }) satisfies z.ZodType<Population>,
  /** The regression of speed on ability, in the prior's units, as running moments. */
  speed: z.object({
    tests: z.int(),
    mean: z.number(),
    meanAbility: z.number(),
    abilityVariance: z.number(),
    covariance: z.number(),
    residualVariance: z.number(),
  }),
});
export type ExamineePopulation = z.infer<typeof examineePopulationSchema>;
export type SpeedRegression = ExamineePopulation['speed'];

/** Mean ability follows so few tests, because otherwise an abler school would look like a leak. */
export const ABILITY_WINDOW = 20;
/**
 * Speed is averaged over many more tests than ability, so that a series of fast cheats does not
 * become the norm.
 */
const [MEAN_WINDOW, MOMENT_WINDOW] = [1000, 2000];
/** The starting values count as this many tests. */
const [MEAN_WEIGHT, MOMENT_WEIGHT] = [5, 20];
/** A speed is clipped at this many SDs from its prediction, so that cheats have little influence. */
const CLIP_SDS = 2.5;
const MIN_SPEED_VARIANCE = 0.05 ** 2;

export function initialExamineePopulation(): ExamineePopulation {
  return {
    ability: initialPopulation(),
    speed: {
      tests: 0,
      mean: 0,
      meanAbility: 0,
      abilityVariance: 1,
      covariance: 0,
      residualVariance: SPEED_SD ** 2,
    },
  };
}

/** The distribution of speed among examinees with this ability. */
export function speedGivenAbility(regression: SpeedRegression, ability: number): Speed {
  const { mean, meanAbility, abilityVariance, covariance, residualVariance } = regression;
  return {
    mean: mean + (covariance / Math.max(abilityVariance, 0.25)) * (ability - meanAbility),
    variance: Math.max(residualVariance, MIN_SPEED_VARIANCE),
  };
}

/** One step of online EM, in place. `posterior` must have been taken under `speedGivenAbility`. */
export function updateSpeedRegression(
  regression: SpeedRegression,
  ability: number,
  posterior: Speed,
): void {
  const expected = speedGivenAbility(regression, ability);
  const limit = CLIP_SDS * Math.sqrt(expected.variance);
  const residual = Math.min(Math.max(posterior.mean - expected.mean, -limit), limit);
  const speedDistance = expected.mean + residual - regression.mean;
  const abilityDistance = ability - regression.meanAbility;

  const tests = ++regression.tests;
  const meanRate = 1 / Math.min(tests + MEAN_WEIGHT, MEAN_WINDOW);
  const rate = 1 / Math.min(tests + MOMENT_WEIGHT, MOMENT_WINDOW);
  regression.mean += meanRate * speedDistance;
  regression.meanAbility += meanRate * abilityDistance;
  regression.abilityVariance += rate * (abilityDistance ** 2 - regression.abilityVariance);
  regression.covariance += rate * (abilityDistance * speedDistance - regression.covariance);
  regression.residualVariance +=
    rate * (residual ** 2 + posterior.variance - regression.residualVariance);
}
