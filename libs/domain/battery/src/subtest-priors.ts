import { estimateAbility, type PoolGrid, type Prior, type Response } from '@umbra/irt';
import { scoringMethodOf, type Program } from '@umbra/program';
import type { Battery } from './battery';

/** The responses to a subtest that has been given. */
export interface GivenSubtest {
  /** Its place in the battery's `programs`. */
  readonly subtest: number;
  readonly program: Program;
  readonly grid: PoolGrid;
  readonly responses: readonly Response[];
}

type Abilities = Pick<Battery, 'means' | 'covariance'>;

/**
 * The distribution of each subtest's ability, given the subtests so far, in their order. After each
 * one the joint posterior is replaced by the normal distribution with its means and covariance.
 */
export function subtestPriors(battery: Abilities, given: readonly GivenSubtest[]): Prior[] {
  const abilities = given.reduce(afterSubtest, battery);
  return abilities.means.map((_, subtest) => marginalOf(abilities, subtest));
}

function marginalOf({ means, covariance }: Abilities, subtest: number): Prior {
  return { mean: means[subtest], sd: Math.sqrt(covariance[subtest][subtest]) };
}

/** The responses depend on one ability, so the others follow it by their regression on it. */
function afterSubtest(
  before: Abilities,
  { subtest, program, grid, responses }: GivenSubtest,
): Abilities {
  const prior = marginalOf(before, subtest);
  const method = scoringMethodOf(program, 'final', prior);
  // The posterior's mean and SD are needed, whichever estimate the program reports.
  const { theta, se } = estimateAbility(grid, responses, {
    ...method,
    estimator: method.estimator === 'bayes' ? 'bayes' : 'eap',
    integration: 'grid',
  });
  const slopes = before.covariance[subtest].map((covariance) => covariance / prior.sd ** 2);
  const explained = prior.sd ** 2 - se ** 2;
  return {
    means: before.means.map((mean, k) => mean + slopes[k] * (theta - prior.mean)),
    covariance: before.covariance.map((cells, row) =>
      cells.map((covariance, column) => covariance - slopes[row] * slopes[column] * explained),
    ),
  };
}
