import { streams, type EventData, type NewEvent } from '@umbra/events';
import type { Sql } from '../database';
import { dataOf, LAST_VERSION } from '../event-rows';
import { streamsShown } from './shown-items';

/** The events of a session that bear on its result. */
export interface ResultEvents {
  readonly id: string;
  readonly program: string;
  /** The number of events in the whole stream. */
  readonly version: number;
  readonly startedAt: Date;
  readonly start: Pick<EventData<'SessionStarted'>, 'programVersion' | 'prior'>;
  /** Without the selections. An ending may lack its large fields `exposure`, `answers` and `fieldTest`. */
  readonly events: readonly NewEvent[];
}

/** For work on many sessions, whose whole streams would be ten times as much to read. */
export async function readResultEvents(
  sql: Sql,
  sessionIds: readonly string[],
): Promise<ResultEvents[]> {
  const rows = await sql.continuity.guard((known) =>
    sql.query<
      Omit<ResultEvents, 'id' | 'events'> & {
        stream: string;
        events: (NewEvent & { packed: string | null })[];
      }
    >(
      `SELECT start.stream, start.program, start.recorded_at AS "startedAt", later.version, coalesce(later.events, '[]') AS events,
         json_build_object('programVersion', start.data -> 'programVersion', 'prior', start.data -> 'prior') AS start
       FROM unnest($1::text[]) WITH ORDINALITY wanted (stream, place)
       JOIN events start ON start.stream = wanted.stream COLLATE "C" AND start.version = 1,
       LATERAL (
         SELECT max(${LAST_VERSION}) AS version,
           json_agg(json_build_object('type', type, 'data', CASE WHEN type LIKE 'Session%' THEN data - '{exposure,fieldTest}'::text[] ELSE data END,
               'packed', CASE WHEN type = 'ResponseRecorded' THEN encode(packed, 'hex') END) ORDER BY version)
             FILTER (WHERE type NOT IN ('SessionStarted', 'ItemSelected', 'FieldTestItemSelected')) AS events
         FROM events WHERE stream = start.stream
       ) later
       WHERE (SELECT require_log($2)) ORDER BY wanted.place`,
      [sessionIds.map(streams.session), known],
    ),
  );
  return rows.map(({ stream, events, ...row }) => ({
    id: streams.sessionId(stream),
    ...row,
    events: events.map(
      ({ type, data, packed }) =>
        ({
          type,
          data: dataOf({ data, packed: packed === null ? null : Buffer.from(packed, 'hex') }),
        }) as NewEvent,
    ),
  }));
}

/**
 * Looks at the next `limit` sessions of a program, in the order in which they started, and gives
 * those that were shown the item. `next` is null after the last.
 */
export async function findSessionsShown(
  sql: Sql,
  program: string,
  itemId: string,
  { after, limit }: { after: number; limit: number },
): Promise<{ ids: string[]; lookedAt: number; next: number | null }> {
  const rows = await sql.query<{ stream: string; position: number; shown: boolean | null }>(
    `SELECT stream, position,
       (SELECT data -> 'itemIds' ? $2 FROM events WHERE stream = start.stream
          AND type IN ('SessionReopened', 'SessionCompleted', 'SessionAbandoned') ORDER BY version DESC LIMIT 1) AS shown
     FROM (SELECT stream, position FROM events WHERE type = 'SessionStarted' AND program = $1 AND position > $3
           ORDER BY position LIMIT $4) start
     ORDER BY position`,
    [program, itemId, after, limit],
  );
  // Only an ending lists its items, so for an open session the selections are read.
  const open = rows.filter(({ shown }) => shown === null).map(({ stream }) => stream);
  const openAndShown = await streamsShown(sql, open, itemId);
  return {
    ids: rows
      .filter(({ stream, shown }) => shown ?? openAndShown.has(stream))
      .map(({ stream }) => streams.sessionId(stream)),
    lookedAt: rows.length,
    next: rows.length < limit ? null : rows[rows.length - 1].position,
  };
}

export async function countSessions(sql: Sql, program: string): Promise<number> {
  const [{ count }] = await sql.query<{ count: number }>(
    `SELECT count(*) FROM events WHERE type = 'SessionStarted' AND program = $1`,
    [program],
  );
  return count;
}

/** The examinee of each session, by session id. */
export async function readExamineeIds(
  sql: Sql,
  sessionIds: readonly string[],
): Promise<Map<string, string>> {
  const rows = await sql.query<{ stream: string; examineeId: string }>(
    `SELECT stream, data ->> 'examineeId' AS "examineeId" FROM events WHERE stream = ANY ($1) AND version = 1`,
    [sessionIds.map(streams.session)],
  );
  return new Map(rows.map(({ stream, examineeId }) => [streams.sessionId(stream), examineeId]));
}

/** The program's newest version, and the newest that has this operational item. Each is null if there is none. */
export async function findVersionsWithItem(
  sql: Sql,
  program: string,
  itemId: string,
): Promise<{ newest: number | null; withItem: number | null }> {
  const [found] = await sql.query<{ newest: number | null; withItem: number | null }>(
    `SELECT max((data ->> 'version')::integer) AS newest,
       max((data ->> 'version')::integer) FILTER (WHERE data -> 'itemIds' ? $2) AS "withItem"
     FROM events WHERE stream = $1 AND type = 'ProgramPublished'`,
    [streams.program(program), itemId],
  );
  return found;
}
