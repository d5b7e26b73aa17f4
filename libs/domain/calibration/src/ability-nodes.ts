import { tabulateProbabilities } from '@umbra/irt';
import { modelOf, stepsOf, type ItemPrior } from './definition';

export const SPACING = 0.5;
/** The abilities at which an item's gain is tabulated, in SDs from the mean of the program's prior. */
export const ABILITIES = Array.from({ length: 17 }, (_, k) => -4 + SPACING * k);

/** A table with a row for each of the item's scores, and a column for each of `ABILITIES`. */
export function emptyCurves(prior: ItemPrior): Float64Array {
  return new Float64Array((stepsOf(prior) + 1) * ABILITIES.length);
}

/** Fills such a table with the probabilities of the item whose parameters are `vector`. */
export function fillCurves(prior: ItemPrior, vector: readonly number[], table: Float64Array): void {
  const { mean, sd } = prior.ability;
  tabulateProbabilities(modelOf(prior, vector), mean + sd * ABILITIES[0], sd * SPACING, table);
}

/** A normal distribution as a weight for each of `ABILITIES`. */
export function normalWeights(mean: number, sd: number): number[] {
  const densities = ABILITIES.map((z) => Math.exp(-(((z - mean) / sd) ** 2) / 2));
  const total = densities.reduce((sum, density) => sum + density);
  return densities.map((density) => density / total);
}
