import { streams, type EventData, type NewEvent } from '@umbra/events';
import type { Sql } from '../database';
import type { EventMark } from '../log-inspection';

/** An event that ended a test or revised its result, with what its session's other events add. */
export interface ResultFeedRow extends EventMark {
  readonly examineeId: string;
  readonly startedAt: Date;
  readonly endedAt: Date;
  /** It may lack its large fields `exposure`, `answers` and `fieldTest`. */
  readonly ending: NewEvent<'SessionCompleted' | 'SessionAbandoned'>;
  /** Null if the event is the ending itself. */
  readonly revised: EventData<'ResultRevised'> | null;
}

const IS_RESULT = `type IN ('SessionCompleted', 'SessionAbandoned', 'ResultRevised')`;

/** The place in the log of the event $2 to $4, or the log's start without one. It has no row if the event is lost. */
const PLACE = `SELECT tx, position FROM events
    WHERE program = $1 AND stream = $2 AND version = $3 AND log_holds($2, $3, $4)
  UNION ALL SELECT 0, 0 WHERE $2::text IS NULL`;
const FOLLOWS = `program = $1 AND ${IS_RESULT} AND (tx, position) > (place.tx, place.position)`;

function placeValues(program: string, after: EventMark | null): unknown[] {
  return [program, after?.stream, after?.version, after?.recordedAt];
}

/**
 * A program's next results, in the log's order (see `Cursor`). It gives null if the log does not
 * hold `after`. One statement finds that event and reads on, so no failover can come in between.
 */
export async function readResultFeed(
  sql: Sql,
  program: string,
  after: EventMark | null,
  limit: number,
): Promise<ResultFeedRow[] | null> {
  const rows = await sql.query<ResultFeedRow | { stream: null }>(
    `SELECT entry.stream, entry.version, entry.recorded_at AS "recordedAt",
       CASE WHEN entry.type = 'ResultRevised' THEN entry.data END AS revised,
       start.data ->> 'examineeId' AS "examineeId", start.recorded_at AS "startedAt", ending.recorded_at AS "endedAt",
       json_build_object('type', ending.type, 'data', ending.data - '{exposure,fieldTest}'::text[]) AS ending
     FROM (${PLACE}) place
     LEFT JOIN LATERAL (
       SELECT * FROM events WHERE ${FOLLOWS} AND tx < (SELECT log_horizon()) ORDER BY tx, position LIMIT $5
     ) entry ON true
     LEFT JOIN events start ON start.stream = entry.stream AND start.version = 1
     LEFT JOIN LATERAL (
       SELECT * FROM events WHERE stream = entry.stream AND version <= entry.version
         AND type IN ('SessionCompleted', 'SessionAbandoned') ORDER BY version DESC LIMIT 1
     ) ending ON true
     ORDER BY entry.tx, entry.position`,
    [...placeValues(program, after), limit],
  );
  return rows.length === 0 ? null : rows.filter((row) => row.stream !== null);
}

/** The number of results after this one, up to `limit`. It is null if the log does not hold `after`. */
export async function countResultsAfter(
  sql: Sql,
  program: string,
  after: EventMark | null,
  limit: number | null = null,
): Promise<number | null> {
  const rows = await sql.query<{ count: number }>(
    `SELECT (SELECT count(*) FROM (SELECT FROM events WHERE ${FOLLOWS} ORDER BY tx, position LIMIT $5) later) AS count
     FROM (${PLACE}) place`,
    [...placeValues(program, after), limit],
  );
  return rows.at(0)?.count ?? null;
}

/** The last result that `readResultFeed` would give now. */
export async function newestResult(sql: Sql, program: string): Promise<EventMark | null> {
  const rows = await sql.query<EventMark>(
    `SELECT stream, version, recorded_at AS "recordedAt" FROM events
     WHERE program = $1 AND ${IS_RESULT} AND tx < (SELECT log_horizon()) ORDER BY tx DESC, position DESC LIMIT 1`,
    [program],
  );
  return rows.at(0) ?? null;
}

/** How a program's webhook stands. */
export interface ResultWebhookState {
  readonly program: string;
  /** The version of its stream. */
  readonly version: number;
  /** Null once it has been removed. */
  readonly target: EventData<'ResultWebhookSet'>['target'];
  /** The cursor after which delivery goes on. */
  readonly after: string;
  /** The time of its newest event, and that event's age by the database's clock. */
  readonly changedAt: Date;
  readonly ageSeconds: number;
  /** Null unless the last attempt failed. */
  readonly failure: EventData<'ResultDeliveryFailed'> | null;
}

/** The webhooks of all programs that have ever had one, or that of one program. */
export function readResultWebhooks(sql: Sql, program?: string): Promise<ResultWebhookState[]> {
  return sql.query(
    `SELECT substr(setting.stream, length($1) + 1) AS program, setting.data -> 'target' AS target,
       last.version, last.data ->> 'after' AS after, last.recorded_at AS "changedAt",
       extract(epoch FROM clock_timestamp() - last.recorded_at)::float AS "ageSeconds",
       CASE WHEN last.type = 'ResultDeliveryFailed' THEN last.data END AS failure
     FROM (SELECT DISTINCT ON (stream) stream, data FROM events
           WHERE type = 'ResultWebhookSet' AND ($2::text IS NULL OR stream = $2)
           ORDER BY stream DESC, version DESC) setting,
     LATERAL (SELECT * FROM events WHERE stream = setting.stream ORDER BY version DESC LIMIT 1) last
     ORDER BY setting.stream`,
    [streams.resultWebhook(''), program === undefined ? null : streams.resultWebhook(program)],
  );
}
