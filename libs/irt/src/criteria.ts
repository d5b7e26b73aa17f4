import { information } from './information';
import type { PoolGrid } from './pool-grid';
import { posteriorOf, type Prior, type Response } from './posterior';

export const CRITERIA = ['fisher', 'posterior-fisher', 'bayes'] as const;
export type Criterion = (typeof CRITERIA)[number];

/** What each item of the pool is worth to an examinee now: the shadow test maximises the sum. */
export function itemValues(
  criterion: Criterion,
  poolGrid: PoolGrid,
  examinee: { theta: number; prior: Prior; responses: readonly Response[] },
): Float64Array {
  const { items } = poolGrid;
  const values = new Float64Array(items.length);
  if (criterion === 'fisher') {
    for (let i = 0; i < items.length; i++) values[i] = information(items[i], examinee.theta);
    return values;
  }
  const { grid, weights, first, last } = posteriorOf(
    criterion === 'bayes' ? poolGrid.averaged : poolGrid,
    examinee.responses,
    examinee.prior,
  );
  for (let node = first; node <= last; node++) {
    const atNode = grid.information(node);
    for (let i = 0; i < items.length; i++) values[i] += weights[node] * atNode[i];
  }
  return values;
}
