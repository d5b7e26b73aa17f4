import type { Posterior, Prior } from '@umbra/irt';
import { ABILITIES, emptyCurves, fillCurves, normalWeights, SPACING } from './ability-nodes';
import { cholesky, logDeterminant } from './cholesky';
import type { ItemPrior } from './definition';
import { momentsOf, resample, type PosteriorSample } from './posterior-sample';
import { leverage, type DefectEvidence } from './defect-evidence';
import { effectiveResponses, varianceFallsOf, type VarianceFalls } from './variance-falls';

/**
 * What one more response would tell about an item's parameters. `d-optimal-absolute` uses the
 * required fields. `a-optimal` and `d-optimal` use the optional ones, which older releases did not
 * store.
 */
export interface DesignCriterion {
  /** The number of responses from which it was computed. */
  readonly n: number;
  /**
   * The posterior mean of det(I + Cov Information) - 1 at each of `ABILITIES`. For an item with few
   * responses, a multiple of `leverage` is added.
   */
  readonly gains: readonly number[];
  /** ln det(Cov^-1), the factor by which the criterion of van der Linden and Jiang (2020) is larger. */
  readonly logPrecision: number;
  readonly parameters: number;
  readonly variances?: VarianceFalls;
  /**
   * `leverage` at each of `ABILITIES`, times `effectiveResponses` and the probability of a wrong key.
   * It is left out once it is 0.
   */
  readonly leverage?: readonly number[];
  /** The abilities of those who have answered, in the units of `ABILITIES`. */
  readonly examinees?: Prior;
}

const DRAWS = 40;
const DIFFERENCE_STEP = 1e-4;
/**
 * The weight of `leverage` in the gains. At this value, wrong keys are detected as early as under
 * random assignment.
 */
const LEVERAGE_WEIGHT = 3;
/** The prior odds of a wrong key. They are set high, because a wrong key should be found early. */
const WRONG_KEY_ODDS = 0.25;

/** Computes an item's design criterion from its current posterior. */
export function designCriterionOf(
  sample: PosteriorSample,
  prior: ItemPrior,
  evidence: DefectEvidence,
): DesignCriterion {
  const { factor } = momentsOf(sample);
  const leverages = ABILITIES.map((z) => leverage(evidence, z));
  const gains = leverages.map((value) => LEVERAGE_WEIGHT * value);
  const matrix = factor.map((row) => row.map(() => 0));
  const gradient = factor.map(() => 0);
  const [curves, ...shiftedCurves] = [0, ...factor].map(() => emptyCurves(prior));
  for (const vector of resample(sample, DRAWS)) {
    fillCurves(prior, vector, curves);
    // Take finite differences along the columns of the Cholesky factor. In that basis, Cov is the
    // identity.
    shiftedCurves.forEach((table, j) =>
      fillCurves(
        prior,
        vector.map((value, i) => value + DIFFERENCE_STEP * factor[i][j]),
        table,
      ),
    );
    ABILITIES.forEach((_, node) => {
      for (let i = 0; i < matrix.length; i++) matrix[i].fill(0)[i] = 1;
      for (let cell = node; cell < curves.length; cell += ABILITIES.length) {
        const p = curves[cell];
        if (p < 1e-9) continue;
        for (let i = 0; i < matrix.length; i++) {
          gradient[i] = (shiftedCurves[i][cell] - p) / DIFFERENCE_STEP;
          for (let j = 0; j <= i; j++) matrix[i][j] += (gradient[i] * gradient[j]) / p;
        }
      }
      gains[node] += Math.expm1(logDeterminant(cholesky(matrix))) / DRAWS;
    });
  }
  const { n, z, zz } = evidence.sums;
  const rounded = (value: number, digits: number): number => Number(value.toFixed(digits)) || 0;
  const weight = wrongKeyProbability(evidence) * effectiveResponses(n);
  const screening = leverages.map((value) => rounded(weight * value, 2));
  return {
    n,
    gains,
    logPrecision: -logDeterminant(factor),
    parameters: factor.length,
    variances: varianceFallsOf(sample, prior, n),
    ...(screening.some((value) => value > 0) && { leverage: screening }),
    ...(n > 0 && {
      examinees: { mean: rounded(z / n, 2), sd: rounded(Math.sqrt(zz / n - (z / n) ** 2), 2) },
    }),
  };
}

/** The posterior probability that the item's scores fall with ability. */
function wrongKeyProbability({ sound, reversed }: DefectEvidence): number {
  const bayesFactor =
    reversed.reduce((sum, log) => sum + Math.exp(log - sound), 0) / reversed.length;
  return 1 / (1 + 1 / (WRONG_KEY_ODDS * bayesFactor));
}

/**
 * The values of a typical new item, which are used until an item's first posterior is published.
 */
export const DEFAULT_DESIGN_CRITERION: DesignCriterion = {
  n: 0,
  gains: ABILITIES.map(() => 0.5),
  logPrecision: 2,
  parameters: 3,
};

const POPULATION_WEIGHTS = normalWeights(0, 1);

/** The factor by which this many more responses are expected to raise the precision of each parameter. */
export function precisionGrowth({ gains, parameters }: DesignCriterion, responses: number): number {
  return (
    1 +
    responses *
      Math.expm1(Math.log1p(expectedPrecisionGain(gains, POPULATION_WEIGHTS)) / parameters)
  );
}

/** An examinee's posterior as a weight for each of `ABILITIES`, by linear interpolation. */
export function abilityWeights({ grid, weights, first, last }: Posterior, prior: Prior): number[] {
  const shares = ABILITIES.map(() => 0);
  for (let node = first; node <= last; node++) {
    const z = (grid.nodes[node] - prior.mean) / prior.sd;
    const place = Math.min(Math.max((z - ABILITIES[0]) / SPACING, 0), shares.length - 1 - 1e-9);
    shares[Math.floor(place)] += weights[node] * (1 - (place % 1));
    shares[Math.floor(place) + 1] += weights[node] * (place % 1);
  }
  return shares;
}

/** An item's gain for one examinee: its `gains` averaged with the examinee's `abilityWeights`. */
export function expectedPrecisionGain(
  gains: readonly number[],
  weights: readonly number[],
): number {
  return gains.reduce((sum, gain, node) => sum + gain * weights[node], 0);
}
