import type { PoolGrid } from './pool-grid';
import type { Prior, Response } from './response';

export interface Posterior {
  readonly grid: PoolGrid;
  /** Weights that sum to 1, and are 0 outside the nodes `first` to `last`. */
  readonly weights: Float64Array;
  readonly first: number;
  readonly last: number;
  readonly mean: number;
  readonly sd: number;
}

/** A node whose log density is this far below the mode's gets a weight of 0. */
const NEGLIGIBLE = 20;
const MAX_INTERVALS = 20_000;
const MAX_REGRIDS = 60;

/**
 * The posterior of ability, by quadrature in logs. If the grid is too narrow for the posterior, or
 * too coarse for it or for a highly discriminating item, a wider or finer grid is used.
 */
export function posteriorOf(
  poolGrid: PoolGrid,
  responses: readonly Response[],
  prior: Prior,
): Posterior {
  const { items } = poolGrid;
  const maxSlope = responses.reduce((a, { item }) => Math.max(a, items[item].a), 0);
  let grid = poolGrid;
  for (let regrids = 0; regrids < MAX_REGRIDS; regrids++) {
    const posterior = posteriorOnGrid(grid, responses, prior);
    const { first, last, sd } = posterior;
    const { nodes, from, to, step } = grid;
    const cutBelow = first === 0;
    const cutAbove = last === nodes.length - 1;
    if (cutBelow || cutAbove) {
      const span = to - from;
      grid = grid.over(cutBelow ? from - span : from, cutAbove ? to + span : to, 320);
    } else if (step > sd / 1.5 || (step > 0.75 / maxSlope && nodes.length <= MAX_INTERVALS)) {
      const [low, high] = [nodes[first - 1] - step, nodes[last + 1] + step];
      const intervals = Math.max(320, Math.ceil(2 * (high - low) * maxSlope));
      grid = grid.over(low, high, Math.min(intervals, MAX_INTERVALS));
    } else {
      return posterior;
    }
  }
  throw new RangeError(
    `No grid resolves the posterior under the prior N(${prior.mean}, ${prior.sd}^2).`,
  );
}

/** The posterior on this very grid. It is rough if the grid is too coarse or narrow for it, but always quick. */
export function posteriorOnGrid(
  grid: PoolGrid,
  responses: readonly Response[],
  prior: Prior,
): Posterior {
  const { nodes } = grid;
  const weights = grid.patternLogLikelihood(responses);
  let top = -Infinity;
  for (let node = 0; node < nodes.length; node++) {
    const z = (nodes[node] - prior.mean) / prior.sd;
    weights[node] -= 0.5 * z * z;
    if (weights[node] > top) top = weights[node];
  }

  let first = 0;
  let last = nodes.length - 1;
  while (weights[first] < top - NEGLIGIBLE) weights[first++] = 0;
  while (weights[last] < top - NEGLIGIBLE) weights[last--] = 0;

  let total = 0;
  let mean = 0;
  let variance = 0;
  for (let node = first; node <= last; node++)
    total += weights[node] = Math.exp(weights[node] - top);
  for (let node = first; node <= last; node++) mean += nodes[node] * (weights[node] /= total);
  for (let node = first; node <= last; node++)
    variance += weights[node] * (nodes[node] - mean) ** 2;
  return { grid, weights, first, last, mean, sd: Math.sqrt(variance) };
}
