import { sumOver, type Assembly } from '@umbra/assembly';
import type { Program } from '@umbra/program';
import { probabilityPowers } from '@umbra/scoring';
import { standardDeviation } from 'simple-statistics';
import type { AssembleWith } from './shadow-tests';

/** What one shadow test misses is made up by the later ones, so a few rounds are enough. */
const MAX_ROUNDS = 8;
/** A multiplier's step grows while it falls short, and shrinks once it has gone too far. */
const GAIN = { first: 1, growth: 2, shrinkage: 0.4 };

/**
 * The shadow test whose sums of P, P^2 and so on at `theta` are within the tolerance of the reference
 * form's (van der Linden 2001), or else the nearest that was found. As rows of the model, these
 * constraints take seconds to solve. So they enter the items' values by Lagrange multipliers.
 */
export function equatedShadowTest(
  { items, design: { referenceForm }, settings }: Program,
  { theta, answered }: { theta: number; answered: number },
  values: Float64Array,
  assemble: AssembleWith,
): Assembly | null {
  const { powers: count, tolerance } = settings.scores.equating;
  const byItem = items.map((item) => probabilityPowers(item, theta, count));
  const powers = Array.from({ length: count }, (_, r) =>
    Float64Array.from(byItem, (own) => own[r]),
  );
  const excessOf = (weights: Float64Array, { units }: Assembly): number =>
    sumOver(weights, units) - sumOver(weights, referenceForm);
  const distanceOf = (test: Assembly): number =>
    Math.max(...powers.map((weights) => Math.abs(excessOf(weights, test))));

  const spread = standardDeviation([...values]) || 1;
  const searches = uncorrelated(powers).map((weights) => ({
    weights,
    gain: GAIN.first,
    excess: 0,
  }));
  const priced = values.slice();
  let latest = assemble(values, null);
  let nearest = latest;
  for (
    let round = 1;
    round < MAX_ROUNDS && latest && nearest && distanceOf(nearest) > tolerance;
    round++
  ) {
    for (const search of searches) {
      const excess = excessOf(search.weights, latest) / (referenceForm.length - answered);
      if (round > 1) search.gain *= excess * search.excess > 0 ? GAIN.growth : GAIN.shrinkage;
      search.excess = excess;
      search.weights.forEach(
        (weight, item) => (priced[item] -= search.gain * spread * excess * weight),
      );
    }
    latest = assemble(priced.slice(), latest);
    if (latest && distanceOf(latest) < distanceOf(nearest)) nearest = latest;
  }
  return nearest;
}

/**
 * The powers rise and fall together, so their multipliers would work against each other. These
 * combinations of them are uncorrelated over the pool, with an SD of 1 (Gram-Schmidt).
 */
function uncorrelated(powers: readonly Float64Array[]): Float64Array[] {
  const basis: Float64Array[] = [new Float64Array(powers[0].length).fill(1)];
  for (const power of powers) {
    const rest = basis.reduce((left, one) => {
      const share = meanProductOf(left, one);
      return left.map((value, item) => value - share * one[item]);
    }, power);
    const sd = Math.sqrt(meanProductOf(rest, rest));
    if (sd > 1e-9) basis.push(rest.map((value) => value / sd));
  }
  return basis.slice(1);
}

function meanProductOf(one: Float64Array, other: Float64Array): number {
  return one.reduce((sum, value, item) => sum + value * other[item], 0) / one.length;
}
