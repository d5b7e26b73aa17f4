import { parseEvent, SCHEMA_VERSION, type EventType, type NewEvent } from '@umbra/events';
import type { Sql } from './database';

export type StoredEvent<T extends EventType = EventType> = NewEvent<T> & {
  readonly program: string;
  readonly stream: string;
  readonly version: number;
  readonly recordedAt: Date;
};

/** An event as the table holds it, before its data is checked. */
export interface RawEvent {
  readonly program: string;
  readonly stream: string;
  readonly version: number;
  readonly type: string;
  readonly schemaVersion: number;
  readonly recordedAt: Date;
  readonly data?: unknown;
}

export const HEADER =
  'program, stream, version, type, schema_version AS "schemaVersion", recorded_at AS "recordedAt"';

export function checked({
  program,
  stream,
  version,
  recordedAt,
  type,
  schemaVersion,
  data,
}: RawEvent): StoredEvent {
  return { program, stream, version, recordedAt, ...parseEvent(type, schemaVersion, data) };
}

/** Someone else appended first. Read the stream again, and decide again. */
export class VersionConflict extends Error {}

const UNIQUE_VIOLATION = '23505';

/**
 * Appends all the events or none, if the stream is at the expected version. The log is read in
 * order of transaction, so one that is older than the stream's last event is a conflict too.
 */
export async function append(
  sql: Sql,
  { program, stream, expected }: { program: string; stream: string; expected: number },
  events: readonly NewEvent[],
): Promise<void> {
  const batch = JSON.stringify(
    events.map(({ type, data }) => parseEvent(type, SCHEMA_VERSION, data)),
  );
  const rows = await sql
    .query(
      `INSERT INTO events (program, stream, version, schema_version, type, data)
       SELECT $1, $2, $3::integer + n, $4, event ->> 'type', event -> 'data'
       FROM jsonb_array_elements($5) WITH ORDINALITY AS batch (event, n)
       WHERE $3 = 0 OR (SELECT tx FROM events WHERE stream = $2 AND version = $3) <= log_transaction()
       ORDER BY n
       RETURNING version`,
      [program, stream, expected, SCHEMA_VERSION, batch],
      'append',
    )
    .catch((error: { code?: string }) => {
      if (error.code === UNIQUE_VIOLATION) return [];
      throw error;
    });
  if (rows.length === 0) throw new VersionConflict(`${stream} is not at version ${expected}.`);
}

export async function readStream(
  sql: Sql,
  stream: string,
  afterVersion = 0,
): Promise<StoredEvent[]> {
  const text = `SELECT ${HEADER}, data FROM events WHERE stream = $1 AND version > $2 ORDER BY version`;
  return (await sql.query<RawEvent>(text, [stream, afterVersion], 'read-stream')).map(checked);
}

/** The stream's newest event of a type: only if it is past `afterVersion`, and holds `having`. */
export async function lastEvent<T extends EventType>(
  sql: Sql,
  stream: string,
  type: T,
  { afterVersion = 0, having }: { afterVersion?: number; having?: object } = {},
): Promise<StoredEvent<T> | null> {
  const [event] = await sql.query<RawEvent>(
    `SELECT ${HEADER}, data FROM events
     WHERE stream = $1 AND type = $2 AND version > $3 AND ($4::jsonb IS NULL OR data @> $4)
     ORDER BY version DESC LIMIT 1`,
    [stream, type, afterVersion, having ? JSON.stringify(having) : null],
    'last-event',
  );
  return event ? (checked(event) as StoredEvent<T>) : null;
}

export const PROGRAMS = `SELECT DISTINCT program FROM events WHERE type = 'ProgramPublished'`;

export async function programIds(sql: Sql): Promise<string[]> {
  return (await sql.query<{ program: string }>(`${PROGRAMS} ORDER BY program`)).map(
    ({ program }) => program,
  );
}
