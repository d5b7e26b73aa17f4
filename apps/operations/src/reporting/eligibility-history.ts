import type { Output, routes } from '@umbra/api';
import { streamVersion, type Sql } from '@umbra/event-store';
import { streams, type EventData } from '@umbra/events';
import { LRUCache } from 'lru-cache';
import type { Pools } from '../pools/pools';
import { meanEligibility } from './exposure';

type Point = Output<typeof routes.getEligibilityHistory>['points'][number];

const MOST_POINTS = 48;
const HELD_BACK = 0.9;

/** Samples a program's eligibility stream. The samples are a power of two apart, so most are known from the last call. */
export class EligibilityHistory {
  private readonly samples = new LRUCache<string, Point & { byItem: Map<string, number> }>({
    max: 10 * MOST_POINTS,
  });

  constructor(
    private readonly sql: Sql,
    private readonly pools: Pools,
  ) {}

  async points(program: string, itemId?: string): Promise<Point[]> {
    const stream = streams.eligibility(program);
    const last = await streamVersion(this.sql, stream);
    const stride = 2 ** Math.max(0, Math.ceil(Math.log2(last / MOST_POINTS)));
    const versions = [
      ...new Set([
        ...Array.from({ length: Math.ceil(last / stride) }, (_, k) => 1 + k * stride),
        last,
      ]),
    ];
    const rows = await this.sql.query<{
      version: number;
      at: Date;
      data: EventData<'EligibilityUpdated'>;
    }>(
      'SELECT version, recorded_at AS at, data FROM events WHERE stream = $1 AND version = ANY ($2)',
      [stream, versions.filter((version) => !this.samples.get(`${version} ${program}`))],
    );
    for (const { version, at, data } of rows) {
      const { itemIds } = await this.pools.outline(program, data.programVersion);
      const items = data.eligibility.filter(({ unit }) => unit < itemIds.length);
      const byItem = new Map(
        items.map(({ unit, bySegment }) => [
          itemIds[unit],
          meanEligibility(bySegment, data.segmentShares),
        ]),
      );
      const values = [...byItem.values()];
      const eligibility = 1 - values.reduce((sum, value) => sum + 1 - value, 0) / itemIds.length;
      this.samples.set(`${version} ${program}`, {
        at: at.toISOString(),
        tests: data.tests,
        heldBack: values.filter((value) => value < HELD_BACK).length,
        eligibility,
        byItem,
      });
    }
    return versions
      .flatMap((version) => this.samples.get(`${version} ${program}`) ?? [])
      .map(({ byItem, ...point }) =>
        itemId === undefined ? point : { ...point, eligibility: byItem.get(itemId) ?? 1 },
      );
  }
}
