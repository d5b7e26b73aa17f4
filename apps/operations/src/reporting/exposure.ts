import type { Output, routes } from '@umbra/api';
import { lastEvent, readQuarantine, type Sql } from '@umbra/event-store';
import { streams, type EventData } from '@umbra/events';
import { requireProgram } from '../publishing/history';
import type { Outline } from '../pools/pool.worker';
import { loadCounts, recentCount, type Counts } from './counts';

type Details = Output<typeof routes.getExposureDetails>;

export interface PoolExposure {
  readonly version: number;
  readonly counts: Counts;
  readonly eligibilityTests: number;
  readonly items: (Details['items'][number] & { eligibilityBySegment: number[] })[];
}

/** The mean over segments, by their shares. */
export function meanEligibility(bySegment: readonly number[], shares: readonly number[]): number {
  return Math.max(0, 1 - shares.reduce((sum, share, k) => sum + share * (1 - bySegment[k]), 0));
}

/** Of the live version's items, or before there is one, of the newest version's. */
export async function poolExposure(sql: Sql, program: string): Promise<PoolExposure> {
  await requireProgram(sql, program);
  const parameters: EventData<'EligibilityUpdated'> | undefined = (
    await lastEvent(sql, streams.eligibility(program), 'EligibilityUpdated')
  )?.data;
  const [pool] = await sql.query<{ version: number; itemIds: string[]; forced: number[] | null }>(
    `SELECT data -> 'version' AS version, data -> 'itemIds' AS "itemIds", data -> 'forced' AS forced FROM events
     WHERE stream = $1 AND type = $2 AND ($3::jsonb IS NULL OR data -> 'version' = $3) ORDER BY events.version DESC LIMIT 1`,
    [
      streams.program(program),
      parameters ? 'ProgramWarmedUp' : 'ProgramPublished',
      parameters?.programVersion,
    ],
  );
  const [counts, quarantine] = [await loadCounts(sql, program), await readQuarantine(sql, program)];
  const shares = parameters?.segmentShares ?? [1];
  const probabilities = new Map(
    parameters?.eligibility.map(({ unit, bySegment }) => [unit, bySegment]),
  );
  const share = (part: number, whole: number): number => (whole > 0 ? part / whole : 0);
  const items = pool.itemIds.map((itemId, item) => {
    const count = counts.items.get(itemId);
    const eligibilityBySegment = probabilities.get(item) ?? shares.map(() => 1);
    return {
      itemId,
      administered: count?.administered ?? 0,
      rate: share(count?.administered ?? 0, counts.completed),
      recentRate: Number(share(count ? recentCount(count, counts) : 0, counts.recent).toFixed(4)),
      bySegment: (counts.segments?.tests ?? []).map((tests, k) =>
        Number(share(count?.bySegment?.[k] ?? 0, tests).toFixed(3)),
      ),
      eligibility: meanEligibility(eligibilityBySegment, shares),
      eligibilityBySegment,
      forced: pool.forced?.includes(item) ?? false,
      quarantined: quarantine.items.has(itemId),
    };
  });
  return { version: pool.version, counts, eligibilityTests: parameters?.tests ?? 0, items };
}

export function segmentsOf({ segments }: Counts): Details['segments'] {
  return { cuts: [...(segments?.cuts ?? [])], tests: segments?.tests ?? [] };
}

export function detailsOf({ counts, items }: PoolExposure, { settings, areas }: Outline): Details {
  const { maxRate } = settings.exposure;
  const sum = <T>(all: readonly T[], term: (one: T) => number): number =>
    all.reduce((total, one) => total + term(one), 0);
  const given = [...counts.items.values()].map(({ administered }) => administered);
  return {
    sessions: counts.completed,
    maxRate,
    segments: segmentsOf(counts),
    unusedShare: items.filter(({ administered }) => administered === 0).length / items.length,
    overlap:
      counts.completed > 1
        ? sum(given, (n) => n * (n - 1)) / (sum(given, (n) => n) * (counts.completed - 1))
        : null,
    items: items.map((item) => ({ ...item, eligibilityBySegment: undefined })),
    areas: areas
      .filter(
        ({ units, weights, lower }) =>
          lower > 0 && units.every((unit, k) => unit < items.length && weights[k] === 1),
      )
      .map(({ id, label, units, lower }) => {
        const usable = units.map((unit) => items[unit]).filter(({ quarantined }) => !quarantined);
        const [supply, perTest] = [
          sum(usable, ({ forced }) => (forced ? 1 : maxRate)),
          sum(units, (unit) => items[unit].rate),
        ];
        return {
          id,
          label,
          items: usable.length,
          needed: lower,
          given: perTest,
          load: supply > 0 ? Math.max(lower, perTest) / supply : null,
        };
      }),
  };
}
