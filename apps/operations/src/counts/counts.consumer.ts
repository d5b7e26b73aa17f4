import {
  CURRENT_VERSION_EVENTS,
  lastEvent,
  readSegmentCuts,
  versionMadeCurrentBy,
  type Consumer,
  type Sql,
  type StoredEvent,
} from '@umbra/event-store';
import { EventConsumer } from '@umbra/service';
import { countCompletedTest, subPoolKey, type Counts } from './counts';
import { CountsService } from './counts.service';
import { ItemCount } from './item-count.entity';
import { countViews } from './item-views';
import { ItemViews } from './item-views.entity';
import { SessionCount } from './session-count.entity';
import { UndecidedAlert } from './undecided-alert.entity';

/** Keeps the counts of sessions, of the items in completed tests, of items' views, and of undecided alerts. */
@EventConsumer()
export class CountsConsumer implements Consumer {
  readonly name = 'operations';
  readonly stateVersion = '3';
  readonly types = [
    ...CURRENT_VERSION_EVENTS,
    'SessionStarted',
    'SessionCompleted',
    'SessionAbandoned',
    'SessionReopened',
    'AlertRaised',
    'AlertStatusChanged',
  ] as const;
  readonly pauseMs = 500;

  constructor(private readonly counts: CountsService) {}

  async handle(sql: Sql, program: string, events: readonly StoredEvent[]): Promise<void> {
    const itemIds = new Set(
      events.flatMap((event) => (event.type === 'SessionCompleted' ? event.data.itemIds : [])),
    );
    const counts = await this.counts.load(sql, program, [...itemIds]);
    const subPools = new Map<string, Counts>();
    for (const event of events) {
      await apply(sql, counts, event);
      const pool = await subPoolOf(sql, event);
      if (!pool) continue;
      const own =
        subPools.get(pool) ??
        (await this.counts.load(sql, subPoolKey(program, pool), [...itemIds]));
      subPools.set(pool, own);
      if (counts.sessions.segments) await setSegmentCuts(sql, own, counts.sessions.segments.cuts);
      await apply(sql, own, event);
    }
    for (const one of [counts, ...subPools.values()]) await this.counts.save(sql, one);
    await countViews(sql, program, events);
  }

  async reset(sql: Sql, program: string): Promise<void> {
    for (const entity of [SessionCount, ItemCount, ItemViews, UndecidedAlert])
      await sql.repository(entity).delete({ program });
    for (const table of ['session_counts', 'item_counts'])
      await sql.query(`DELETE FROM ${table} WHERE starts_with(program, $1)`, [
        subPoolKey(program, ''),
      ]);
  }
}

/** A sub-pool's session counts for the program, and again for its sub-pool. */
async function subPoolOf(sql: Sql, event: StoredEvent): Promise<string | null | undefined> {
  if (event.type === 'SessionReopened')
    return (await lastEvent(sql, event.stream, 'SessionStarted'))?.data.pool;
  return event.type === 'SessionStarted' ||
    event.type === 'SessionCompleted' ||
    event.type === 'SessionAbandoned'
    ? event.data.pool
    : undefined;
}

async function apply(sql: Sql, counts: Counts, event: StoredEvent): Promise<void> {
  const { program, stream } = event;
  switch (event.type) {
    case 'ProgramWarmedUp':
    case 'CurrentVersionSet': {
      const current = await versionMadeCurrentBy(sql, event);
      if (current !== null)
        await setSegmentCuts(sql, counts, await readSegmentCuts(sql, program, current));
      return;
    }
    case 'SessionStarted':
      counts.sessions.started++;
      return;
    case 'SessionAbandoned':
      counts.sessions.abandoned++;
      return;
    case 'SessionReopened':
      counts.sessions.abandoned--;
      return;
    case 'SessionCompleted': {
      const { programVersion, itemIds, result } = event.data;
      // The program was published before segments were counted.
      if (!counts.sessions.segments)
        await setSegmentCuts(sql, counts, await readSegmentCuts(sql, program, programVersion));
      return countCompletedTest(counts, itemIds, result.theta);
    }
    case 'AlertRaised':
      await sql
        .repository(UndecidedAlert)
        .insert({ stream, program, subject: event.data.subject, status: 'open' });
      return;
    case 'AlertStatusChanged':
      if (event.data.status === 'acknowledged')
        await sql.repository(UndecidedAlert).update({ stream }, { status: 'acknowledged' });
      else await sql.repository(UndecidedAlert).delete({ stream });
      return;
    default:
      return;
  }
}

/** When the cuts change, the counts by segment start again from zero. */
async function setSegmentCuts(
  sql: Sql,
  { sessions, items }: Counts,
  cuts: readonly number[],
): Promise<void> {
  if (String(cuts) === String(sessions.segments?.cuts)) return;
  sessions.segments = { cuts, tests: [0, ...cuts].map(() => 0) };
  for (const item of items.values()) item.bySegment = null;
  await sql.repository(ItemCount).update({ program: sessions.program }, { bySegment: null });
}
