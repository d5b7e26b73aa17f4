import { information, logProbability } from './item-functions';
import type { PoolGrid } from './pool-grid';
import { posteriorOf } from './posterior';
import type { Prior, Response } from './response';

export const CRITERIA = ['fisher', 'posterior-fisher', 'bayes', 'kl', 'kullback-leibler'] as const;
export type Criterion = (typeof CRITERIA)[number];

interface Examinee {
  /** The interim estimate. */
  readonly theta: number;
  readonly prior: Prior;
  readonly responses: readonly Response[];
}

const VALUES: Record<Criterion, (grid: PoolGrid, examinee: Examinee) => Float64Array> = {
  fisher,
  'posterior-fisher': posteriorFisher,
  bayes: (grid, examinee) => posteriorFisher(grid.averaged, examinee),
  kl: kullbackLeibler,
  'kullback-leibler': kullbackLeibler,
};

/**
 * Each pool item's value for the examinee under the selection criterion. The shadow test maximises
 * the sum of these values.
 */
export function itemValues(criterion: Criterion, grid: PoolGrid, examinee: Examinee): Float64Array {
  return VALUES[criterion](grid, examinee);
}

function fisher({ items }: PoolGrid, { theta }: Examinee): Float64Array {
  const values = new Float64Array(items.length);
  for (let i = 0; i < items.length; i++) values[i] = information(items[i], theta);
  return values;
}

function posteriorFisher(poolGrid: PoolGrid, { prior, responses }: Examinee): Float64Array {
  const { grid, weights, first, last } = posteriorOf(poolGrid, responses, prior);
  const values = new Float64Array(grid.items.length);
  for (let node = first; node <= last; node++) {
    const atNode = grid.information(node);
    for (let i = 0; i < values.length; i++) values[i] += weights[node] * atNode[i];
  }
  return values;
}

/**
 * The posterior mean over t of the sum over scores of P(theta) ln(P(theta) / P(t)), from Chang and Ying
 * (1996). It is divided by half the posterior mean of (t - theta)^2. That keeps the order of items and
 * of tests, and gives the units of Fisher information, which the objective's other terms have.
 */
function kullbackLeibler(poolGrid: PoolGrid, { theta, prior, responses }: Examinee): Float64Array {
  const { grid, weights, first, last, mean, sd } = posteriorOf(poolGrid, responses, prior);
  const meanLogs = new Float64Array(grid.logProbabilities(first).length);
  for (let node = first; node <= last; node++) {
    const [atNode, weight] = [grid.logProbabilities(node), weights[node]];
    for (let cell = 0; cell < meanLogs.length; cell++) meanLogs[cell] += weight * atNode[cell];
  }

  const unit = (sd ** 2 + (mean - theta) ** 2) / 2;
  let cell = 0;
  return Float64Array.from(grid.items, (item) => {
    let divergence = 0;
    for (let score = 0; score <= item.b.length; score++) {
      const log = logProbability(item, score, theta);
      divergence += Math.exp(log) * (log - meanLogs[cell++]);
    }
    // Rounding can leave a useless item just below 0.
    return Math.max(divergence, 0) / unit;
  });
}
