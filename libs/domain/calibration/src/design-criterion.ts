import { tabulateProbabilities, type Posterior, type Prior } from '@umbra/irt';
import { cholesky, logDeterminant } from './cholesky';
import { modelOf, stepsOf, type ItemPrior } from './definition';
import { momentsOf, resample, type PosteriorSample } from './posterior-sample';
import { leverage, type DefectEvidence } from './defect-evidence';

/**
 * What one more response would tell about an item's parameters. Assignment maximises it (D-optimal
 * design).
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
}

const SPACING = 0.5;
/** In SDs from the mean of the program's prior. */
const ABILITIES = Array.from({ length: 17 }, (_, k) => -4 + SPACING * k);
const DRAWS = 40;
const DIFFERENCE_STEP = 1e-4;
/**
 * The weight of `leverage` in the gains. At this value, wrong keys are detected as early as under
 * random assignment.
 */
const LEVERAGE_WEIGHT = 3;

/** Computes an item's design criterion from its current posterior. */
export function designCriterionOf(
  sample: PosteriorSample,
  prior: ItemPrior,
  evidence: DefectEvidence,
): DesignCriterion {
  const { factor } = momentsOf(sample);
  const steps = stepsOf(prior);
  const gains = ABILITIES.map((z) => LEVERAGE_WEIGHT * leverage(evidence, z));
  const matrix = factor.map((row) => row.map(() => 0));
  const gradient = factor.map(() => 0);
  const [curves, ...shiftedCurves] = [0, ...factor].map(
    () => new Float64Array((steps + 1) * ABILITIES.length),
  );
  const { mean, sd } = prior.ability;
  const fill = (vector: number[], table: Float64Array): void =>
    tabulateProbabilities(modelOf(prior, vector), mean + sd * ABILITIES[0], sd * SPACING, table);
  for (const vector of resample(sample, DRAWS)) {
    fill(vector, curves);
    // Take finite differences along the columns of the Cholesky factor. In that basis, Cov is the
    // identity.
    shiftedCurves.forEach((table, j) =>
      fill(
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
  return {
    n: evidence.sums.n,
    gains,
    logPrecision: -logDeterminant(factor),
    parameters: factor.length,
  };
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

const POPULATION_WEIGHTS = ABILITIES.map(
  (z) => (SPACING * Math.exp(-(z ** 2) / 2)) / Math.sqrt(2 * Math.PI),
);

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
