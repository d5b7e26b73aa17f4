import type { Output, routes } from '@umbra/api';
import { isShort, type AreaLoad } from '@umbra/blueprint';
import type { Quarantine, VersionItems } from '@umbra/event-store';
import type { EventData } from '@umbra/events';
import { HttpError } from '@umbra/service';
import { recentCount, type Counts } from '../counts/counts';

export type ExposureDetails = Output<typeof routes.getExposureDetails>;
export type ItemExposure = Omit<ExposureDetails['items'][number], keyof ExposureMarks> & {
  eligibilityBySegment: number[];
};
export type ExposureMarks = Pick<
  ExposureDetails['items'][number],
  'overTarget' | 'hotSegments' | 'shortArea'
>;

type PoolEligibility = Omit<EventData<'EligibilityUpdated'>, 'programVersion' | 'pools'>;

/** The part of an update that is for one sub-pool, or without a name for the whole pool. */
export function eligibilityIn(
  update: EventData<'EligibilityUpdated'> | undefined,
  pool: string | undefined,
): PoolEligibility | undefined {
  return pool === undefined ? update : update?.pools?.find(({ name }) => name === pool);
}

export function requireSubPool(
  { pools }: VersionItems,
  pool: string,
): VersionItems['pools'][number] {
  return (
    pools.find(({ name }) => name === pool) ??
    HttpError.throw(404, `The live version has no pool "${pool}".`)
  );
}

/** An item's eligibility over all segments, each weighted by its share of the tests. */
export function meanEligibility(bySegment: readonly number[], shares: readonly number[]): number {
  return Math.max(0, 1 - shares.reduce((total, share, k) => total + share * (1 - bySegment[k]), 0));
}

/** The exposure of the items with these numbers, or of all in the order of the pool. */
export function itemExposures(
  { itemIds, forced }: Pick<VersionItems, 'itemIds' | 'forced'>,
  { sessions, items }: Counts,
  eligibility: PoolEligibility | undefined,
  quarantine: Quarantine,
  numbers: readonly number[] = [...itemIds.keys()],
): ItemExposure[] {
  const shares = eligibility?.segmentShares ?? [1];
  const probabilities = new Map(
    eligibility?.eligibility.map(({ unit, bySegment }) => [unit, bySegment]),
  );
  return numbers.map((item) => {
    const itemId = itemIds[item];
    const count = items.get(itemId);
    const eligibilityBySegment = probabilities.get(item) ?? shares.map(() => 1);
    const recent = count ? recentCount(count, sessions) : 0;
    return {
      itemId,
      administered: count?.administered ?? 0,
      rate: ratio(count?.administered ?? 0, sessions.completed),
      recentRate: Number(ratio(recent, sessions.recent).toFixed(4)),
      bySegment: (sessions.segments?.tests ?? []).map((tests, k) =>
        Number(ratio(count?.bySegment?.[k] ?? 0, tests).toFixed(3)),
      ),
      eligibility: meanEligibility(eligibilityBySegment, shares),
      eligibilityBySegment,
      forced: forced.includes(item),
      quarantined: quarantine.quarantined.has(itemId),
      ...(quarantine.retired.has(itemId) && { retired: true }),
    };
  });
}

export function segmentsOf({ sessions: { segments } }: Counts): ExposureDetails['segments'] {
  return { cuts: [...(segments?.cuts ?? [])], tests: segments?.tests ?? [] };
}

/** The share of its items that a test has in common with another, on average. */
export function testOverlap({ sessions, items }: Counts): number | null {
  if (sessions.completed <= 1) return null;
  const administered = [...items.values()].map((item) => item.administered);
  const sharedPairs = sum(administered.map((n) => n * (n - 1)));
  return sharedPairs / (sum(administered) * (sessions.completed - 1));
}

/** The whole pool is no content area, so it is listed only when it is short. */
export function shownAreas(areas: readonly AreaLoad[]): ExposureDetails['areas'] {
  return areas
    .filter((area) => !area.whole || isShort(area))
    .map(({ id, label, items, passages, needed, given, load }) => ({
      id,
      label,
      items: items.length,
      passages,
      needed,
      given,
      load,
    }));
}

export function worstFirst(a: Pick<AreaLoad, 'load'>, b: Pick<AreaLoad, 'load'>): number {
  return (b.load ?? Number.MAX_VALUE) - (a.load ?? Number.MAX_VALUE);
}

export function ratio(part: number, whole: number): number {
  return whole > 0 ? part / whole : 0;
}

function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
