import {
  lock,
  orderingOf,
  pageOf,
  readStream,
  readStreams,
  type PageRequest,
  type ResultPage,
  type Sql,
  type StoredEvent,
} from '@umbra/event-store';
import { streams, type EventData } from '@umbra/events';
import type { ExamineeSession } from '@umbra/session-record';

export type BatteryVersion = EventData<'BatteryPublished'> & {
  readonly version: number;
  readonly publishedAt: Date;
};

/** A battery session as its own stream has it. Its subtests' sessions have streams of their own. */
export interface BatterySession extends EventData<'BatterySessionStarted'> {
  readonly id: string;
  /** The number of events in its stream. */
  readonly version: number;
  readonly startedAt: Date;
  /** In the order in which they were given. There is at least one. */
  readonly subtests: readonly EventData<'SubtestStarted'>[];
  readonly wasEnded: boolean;
}

export async function batteryIds(sql: Sql): Promise<string[]> {
  const rows = await sql.query<{ stream: string }>(
    `SELECT DISTINCT stream FROM events WHERE type = 'BatteryPublished' ORDER BY stream`,
  );
  return rows.map(({ stream }) => streams.batteryId(stream));
}

/** Oldest first. Empty if there is no such battery. */
export async function readBatteryVersions(sql: Sql, id: string): Promise<BatteryVersion[]> {
  return (await readStream(sql, streams.battery(id))).flatMap(
    ({ type, data, version, recordedAt }) =>
      type === 'BatteryPublished' ? [{ ...data, version, publishedAt: recordedAt }] : [],
  );
}

/** A battery session with the version of the battery that it follows, or null if there is none. */
export async function readBatterySession(
  sql: Sql,
  id: string,
): Promise<{ session: BatterySession; battery: BatteryVersion } | null> {
  const session = batterySessionOf(await readStream(sql, streams.batterySession(id)));
  if (!session) return null;
  const battery = (await readBatteryVersions(sql, session.battery)).at(session.batteryVersion - 1);
  if (!battery)
    throw new Error(`The log does not hold ${session.battery} version ${session.batteryVersion}.`);
  return { session, battery };
}

/** The sessions of some versions of a battery. */
export async function listBatterySessions(
  sql: Sql,
  battery: string,
  versions: readonly number[],
  request: PageRequest,
): Promise<ResultPage<BatterySession>> {
  const { beyond, direction } = orderingOf(request);
  const starts = await sql.query<{ stream: string; position: number }>(
    `SELECT stream, position FROM events
     WHERE type = 'BatterySessionStarted' AND data ->> 'battery' = $1
       AND (data ->> 'batteryVersion')::integer = ANY ($2) AND ($3::bigint = 0 OR position ${beyond} $3)
     ORDER BY position ${direction} LIMIT $4`,
    [battery, versions, request.after, request.limit + 1],
  );
  const { rows, next } = pageOf(starts, request.limit, ({ position }) => position);
  const names = rows.map(({ stream }) => stream);
  const sessions = (await readStreams(sql, names)).map(batterySessionOf);
  return { rows: sessions.filter((session) => session !== null), next };
}

/** The ids of all battery sessions, or of those that have given a program, in the order in which they started. */
export async function startedBatterySessionIds(sql: Sql, program?: string): Promise<string[]> {
  const rows = await sql.query<{ stream: string }>(
    `SELECT stream FROM events start WHERE type = 'BatterySessionStarted' AND ($1::text IS NULL
       OR EXISTS (SELECT FROM events WHERE stream = start.stream AND data ->> 'program' = $1))
     ORDER BY position`,
    [program],
  );
  return rows.map(({ stream }) => streams.batterySessionId(stream));
}

function batterySessionOf(events: readonly StoredEvent[]): BatterySession | null {
  const first = events.at(0);
  if (first?.type !== 'BatterySessionStarted') return null;
  return {
    ...first.data,
    id: streams.batterySessionId(first.stream),
    version: events.length,
    startedAt: first.recordedAt,
    subtests: events.flatMap(({ type, data }) => (type === 'SubtestStarted' ? [data] : [])),
    wasEnded: events.some(({ type }) => type === 'BatterySessionEnded'),
  };
}

/** The id of the battery session that this session is a subtest of. Null if it is none. */
export async function batterySessionIdOf(sql: Sql, sessionId: string): Promise<string | null> {
  const rows = await sql.query<{ stream: string }>(
    `SELECT stream FROM events WHERE type = 'SubtestStarted' AND data ->> 'sessionId' = $1`,
    [sessionId],
  );
  return rows.length > 0 ? streams.batterySessionId(rows[0].stream) : null;
}

/**
 * Reads a battery session in a transaction that is about to start or reopen one of its subtests, or to
 * end it. Such transactions take turns, so that at most one subtest runs, and none after the end.
 */
export async function lockBatterySession(
  sql: Sql,
  id: string,
): Promise<{ wasEnded: boolean; subtests: ExamineeSession[] }> {
  await lock(sql, streams.batterySession(id));
  const session = batterySessionOf(await readStream(sql, streams.batterySession(id)));
  const ids = session?.subtests.map(({ sessionId }) => sessionId) ?? [];
  const open = await sql.query<{ stream: string }>(
    `SELECT stream FROM session_summaries WHERE stream = ANY ($1) AND status = 'active'`,
    [ids.map(streams.session)],
  );
  return {
    wasEnded: session?.wasEnded ?? false,
    subtests: ids.map((one) => ({
      id: one,
      isOpen: open.some(({ stream }) => stream === streams.session(one)),
    })),
  };
}
