import { PoolGrid, type CurveError } from '@umbra/irt';
import type { Program, Settings } from '@umbra/program';

/** What the monitors need of the program version that a test was taken under. */
export interface MonitoredVersion {
  readonly grid: PoolGrid;
  /** Each item's index in the pool, by its id. */
  readonly positions: ReadonlyMap<string, number>;
  /** Each item's stated errors, by its index, or nothing. */
  readonly errors: readonly (CurveError | null | undefined)[];
  /** The test length. */
  readonly length: number;
  readonly settings: Pick<Settings, 'prior' | 'security'>;
}

export function monitoredVersionOf(
  {
    itemIds,
    items,
    settings,
    errors = [],
  }: Pick<Program, 'itemIds' | 'items'> &
    Partial<Pick<Program, 'errors'>> &
    Pick<MonitoredVersion, 'settings'>,
  length: number,
): MonitoredVersion {
  return {
    grid: PoolGrid.around(items, settings.prior),
    positions: new Map(itemIds.map((id, item) => [id, item])),
    errors,
    length,
    settings,
  };
}
