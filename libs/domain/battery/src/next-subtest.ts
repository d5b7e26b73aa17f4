import { PoolGrid, variationOf, type Prior } from '@umbra/irt';
import type { Program } from '@umbra/program';
import type { SessionStart, SessionState } from '@umbra/session';
import type { Battery } from './battery';

/** Information is averaged over this many SDs on each side of the prior's mean. */
const SPAN = 5;
const INTERVALS = 40;
/** Subtests this close in information tie, so that rounding on another machine changes no order. */
const TIE = 1e-9;

/** The subtests that may come next, by their places in `programs`. With only one, there is nothing to compare. */
export function candidateSubtests(
  { programs, order }: Pick<Battery, 'programs' | 'order'>,
  given: readonly number[],
): number[] {
  const left = [...programs.keys()].filter((subtest) => !given.includes(subtest));
  return order === 'fixed' ? left.slice(0, 1) : left;
}

/** The engine's start whose shadow test stands for a subtest. It has no exposure control, so no draw decides the order. */
export function trialStart(prior: Prior): SessionStart {
  return { seed: 'battery', eligibility: [], selectionPrior: prior };
}

/** The items of the shadow test with which the engine has started. */
export function shadowTestItems({ items }: Program, { next }: SessionState): number[] {
  return (next?.shadowTest ?? []).filter((unit) => unit < items.length);
}

/**
 * The Fisher information of a shadow test, averaged over the subtest's prior (van der Linden 2010).
 * It is multiplied by the population's variance, so that programs on different scales compare.
 */
export function expectedInformation(
  { covariance }: Pick<Battery, 'covariance'>,
  subtest: number,
  { items, uncertainty }: Pick<Program, 'items' | 'uncertainty'>,
  shadowTest: readonly number[],
  prior: Prior,
): number {
  const { mean, sd } = prior;
  // An item family has the information of its mean curve.
  const families = shadowTest.map((item) => variationOf(uncertainty[item]) && uncertainty[item]);
  const chosen = shadowTest.map((item) => items[item]);
  const { averaged } = PoolGrid.around(chosen, prior, families);
  const grid = averaged.over(mean - SPAN * sd, mean + SPAN * sd, INTERVALS);
  let [mass, sum] = [0, 0];
  for (const [node, theta] of grid.nodes.entries()) {
    const density = Math.exp(-(((theta - mean) / sd) ** 2) / 2);
    mass += density;
    sum += density * grid.information(node).reduce((all, value) => all + value, 0);
  }
  return (covariance[subtest][subtest] * sum) / mass;
}

/** The candidate that promises most information. The first wins a tie. */
export function mostInformative<Candidate extends { readonly information: number }>(
  candidates: readonly Candidate[],
): Candidate {
  return candidates.reduce((best, candidate) =>
    candidate.information > best.information * (1 + TIE) ? candidate : best,
  );
}
