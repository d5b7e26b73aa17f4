import { PoolGrid } from '@umbra/irt';
import type { Program } from '@umbra/program';
import type { Reference } from './monitors';

export function referenceOf(
  { itemIds, items, settings }: Pick<Program, 'itemIds' | 'items'> & Pick<Reference, 'settings'>,
  length: number,
): Reference {
  return {
    grid: PoolGrid.around(items, settings.prior),
    positions: new Map(itemIds.map((id, item) => [id, item])),
    length,
    settings,
  };
}
