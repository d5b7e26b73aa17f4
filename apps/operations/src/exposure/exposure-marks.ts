import { isShort, type AreaLoad } from '@umbra/blueprint';
import { chanceLimit } from '@umbra/eligibility';
import type { Counts } from '../counts/counts';
import { worstFirst, type ExposureMarks, type ItemExposure } from './pool-exposure';

/** The counts up to which chance explains an excess over the target, in all and in each segment. */
export interface ChanceLimits {
  readonly overall: number;
  readonly bySegment: readonly number[];
}

export function chanceLimits(
  { sessions }: Counts,
  maxRate: number,
  poolSize: number,
): ChanceLimits {
  const segments = sessions.segments?.tests ?? [];
  const cells = poolSize * segments.filter((tests) => tests > 0).length;
  return {
    overall: chanceLimit(sessions.completed, maxRate, poolSize),
    bySegment: segments.map((tests) => chanceLimit(tests, maxRate, cells)),
  };
}

/** Where an item is over the target beyond chance. The target does not apply to a forced item. */
export function marksOf(
  { itemId, administered, forced }: ItemExposure,
  counts: Counts,
  limits: ChanceLimits,
): ExposureMarks {
  const bySegment = counts.items.get(itemId)?.bySegment ?? [];
  return {
    overTarget: !forced && administered > limits.overall,
    hotSegments: limits.bySegment.flatMap((limit, k) => (!forced && bySegment[k] > limit ? k : [])),
  };
}

/** The worst short area of each item that is in one, by the item's number. */
export function shortAreasByItem(
  areas: readonly AreaLoad[],
): Map<number, ExposureMarks['shortArea']> {
  const byItem = new Map<number, ExposureMarks['shortArea']>();
  for (const { id, label, items } of areas.filter(isShort).sort(worstFirst))
    for (const item of items) if (!byItem.has(item)) byItem.set(item, { id, label });
  return byItem;
}
