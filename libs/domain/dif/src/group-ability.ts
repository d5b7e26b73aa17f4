import type { Prior } from '@umbra/irt';

/** An examinee's EAP estimate and its posterior SD, under the prior that all share. */
export interface Ability {
  readonly mean: number;
  readonly sd: number;
}

const EM_CYCLES = 30;

/**
 * The EAP estimates of one group's examinees, with the group's own normal distribution in place of
 * the shared prior. Of two examinees with the same responses, the one from the abler group is
 * likely to be abler, and an item that is outside the estimate would show that as DIF.
 * Each likelihood is taken as normal, and the group's mean and variance come from EM.
 */
export function abilitiesWithinGroup(abilities: readonly Ability[], prior: Prior): Float64Array {
  const count = abilities.length;
  // Guessing can make a posterior wider than the prior, and a normal likelihood cannot do that.
  const precisions = abilities.map(({ sd }) => Math.max(0, sd ** -2 - prior.sd ** -2));
  const weighted = abilities.map(
    ({ mean }, k) => mean * (precisions[k] + prior.sd ** -2) - prior.mean * prior.sd ** -2,
  );
  const estimates = new Float64Array(count);
  let [mean, variance] = [prior.mean, prior.sd ** 2];
  for (let cycle = 0; cycle < EM_CYCLES; cycle++) {
    let [total, squares] = [0, 0];
    for (let k = 0; k < count; k++) {
      const posteriorVariance = 1 / (precisions[k] + 1 / variance);
      estimates[k] = (weighted[k] + mean / variance) * posteriorVariance;
      total += estimates[k];
      squares += (estimates[k] - mean) ** 2 + posteriorVariance;
    }
    [mean, variance] = [total / count, squares / count - (total / count - mean) ** 2];
  }
  return estimates;
}
