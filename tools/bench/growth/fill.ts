import { startDatabase } from '@umbra/embedded-database';
import { Database, type Sql } from '@umbra/event-store';
import { streams } from '@umbra/events';
import { inLanes } from '../examinees';

const CONNECTIONS = 2;
const SESSIONS_PER_STATEMENT = 50_000;
/** One finished session in this many has an alert, as by the default `security.honestFlagRate`. */
const SESSIONS_PER_ALERT = 50;
/** Staff keep up: all older alerts are dismissed. */
const UNDECIDED_ALERTS = 100;

type Status = 'completed' | 'active';

/**
 * Copies a stopped system's sessions under new ids, until the program has these numbers of them.
 * The copies count as consumed, so exposure control and the monitors know only the real ones.
 */
export async function fill(
  dataDir: string,
  program: string,
  { open, finished }: { open: number; finished: number },
): Promise<{ events: number; megabytes: number; openSessionIds: string[] }> {
  const postgres = await startDatabase(dataDir, () => undefined);
  const database = await Database.open(postgres.url, { connections: CONNECTIONS, timeoutMs: 0 });
  try {
    await withoutIndexes(database, async () => {
      await copySessions(database, program, 'completed', finished);
      await copySessions(database, program, 'active', open);
    });
    await copyAlerts(database, program, finished / SESSIONS_PER_ALERT);
    await markAsConsumed(database, program);
    await database.query('VACUUM ANALYZE');
    const [totals] = await database.query<{ events: number; megabytes: number }>(
      'SELECT sum(1 + with_selection::integer) AS events, pg_database_size(current_database()) / 1000000 AS megabytes FROM events',
    );
    const rows = await database.query<{ stream: string }>(
      `SELECT stream FROM session_summaries WHERE status = 'active'`,
    );
    return { ...totals, openSessionIds: rows.map(({ stream }) => streams.sessionId(stream)) };
  } finally {
    await database.close();
    await postgres.stop();
  }
}

/** Building the log's indexes afterwards is several times quicker than keeping them up. */
async function withoutIndexes(database: Database, work: () => Promise<void>): Promise<void> {
  const indexes = await database.query<{ drop: string; create: string }>(
    `SELECT CASE WHEN c.oid IS NULL THEN 'DROP INDEX ' || indexrelid::regclass
         ELSE 'ALTER TABLE events DROP CONSTRAINT ' || conname END AS drop,
       CASE WHEN c.oid IS NULL THEN pg_get_indexdef(indexrelid)
         ELSE 'ALTER TABLE events ADD CONSTRAINT ' || conname || ' ' || pg_get_constraintdef(c.oid) END AS create
     FROM pg_index LEFT JOIN pg_constraint c ON conindid = indexrelid WHERE indrelid = 'events'::regclass`,
  );
  for (const { drop } of indexes) await database.query(drop);
  await work();
  await inLanes(indexes.length, CONNECTIONS, (k) =>
    database.query(`SET maintenance_work_mem = '512MB'; ${indexes[k].create}`),
  );
}

/** The log's columns that a copy keeps as they are, whatever their layout. */
async function keptColumns(sql: Sql): Promise<string> {
  const [{ names }] = await sql.query<{ names: string }>(
    `SELECT string_agg(quote_ident(attname), ', ') AS names FROM pg_attribute
     WHERE attrelid = 'events'::regclass AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
       AND attname NOT IN ('position', 'tx', 'stream', 'data')`,
  );
  return names;
}

/** Each copy gets its original's summary. */
async function copySessions(
  database: Database,
  program: string,
  status: Status,
  wanted: number,
): Promise<void> {
  const kept = await keptColumns(database);
  await database.query(
    `CREATE TABLE originals AS SELECT * FROM events
     WHERE stream IN (SELECT stream FROM session_summaries WHERE program = '${program}' AND status = '${status}') ORDER BY position`,
  );
  const [{ real }] = await database.query<{ real: number }>(
    'SELECT count(*) AS real FROM originals WHERE version = 1',
  );
  const [copies, perStatement] = [wanted / real - 1, SESSIONS_PER_STATEMENT / real];
  await inLanes(Math.ceil(copies / perStatement), CONNECTIONS, (k) =>
    database.transaction(async (sql) => {
      await sql.query('SET LOCAL session_replication_role = replica');
      await sql.query(
        `WITH copied AS (
           INSERT INTO events (tx, stream, data, ${kept})
           SELECT (SELECT log_transaction()), 'session/' || md5(stream || copy)::uuid,
             CASE version WHEN 1 THEN data || jsonb_build_object('examineeId', md5(stream || copy)) ELSE data END, ${kept}
           FROM generate_series($1::integer, $2) copy, LATERAL (SELECT * FROM originals WHERE copy > 0 OFFSET 0) original
           RETURNING stream, position, version)
         INSERT INTO session_summaries
         SELECT copied.stream, program, copied.position, program_version, status, ending_version, idle, idle_set_at
         FROM generate_series($1::integer, $2) copy, originals start JOIN session_summaries USING (stream, program), copied
         WHERE start.version = 1 AND copied.version = 1 AND copied.stream = 'session/' || md5(start.stream || copy)::uuid`,
        [k * perStatement + 1, Math.min(copies, (k + 1) * perStatement)],
      );
    }),
  );
  await database.query('DROP TABLE originals');
}

async function copyAlerts(database: Database, program: string, count: number): Promise<void> {
  const kept = await keptColumns(database);
  await database.query('ANALYZE events');
  await database.query(
    `INSERT INTO events (stream, data, ${kept})
     SELECT 'alert/' || left(md5(session), 20),
       CASE version WHEN 1 THEN data || jsonb_build_object('sessionId', replace(session, 'session/', '')) ELSE data END, ${kept}
     FROM (SELECT stream AS session FROM session_summaries WHERE program = $1 AND status = 'completed' ORDER BY stream LIMIT $2) flagged,
       (SELECT * FROM events WHERE stream = $3) original ORDER BY session, version`,
    [program, count, streams.alert('examinee')],
  );
  await database.query(
    `INSERT INTO events (program, stream, version, schema_version, type, data)
     SELECT program, stream, 3, schema_version, 'AlertStatusChanged', jsonb_build_object('subject', 'examinee', 'subjectId', '',
       'sessionId', data -> 'sessionId', 'episode', null, 'status', 'dismissed', 'reason', 'Reviewed.', 'by', null)
     FROM events WHERE type = 'AlertRaised' AND program = $1 AND data ->> 'subject' = 'examinee' AND stream <> $3
     ORDER BY position DESC OFFSET $2`,
    [program, UNDECIDED_ALERTS, streams.alert('examinee')],
  );
}

async function markAsConsumed(sql: Sql, program: string): Promise<void> {
  await sql.query(
    `UPDATE checkpoints SET (tx, position) = (SELECT tx, position FROM events WHERE program = $1 ORDER BY tx DESC, position DESC LIMIT 1)
     WHERE program = $1`,
    [program],
  );
  await sql.query(
    `UPDATE session_counts SET (started, completed) = (
       SELECT count(*), count(*) FILTER (WHERE status = 'completed') FROM session_summaries WHERE program = $1)
     WHERE program = $1`,
    [program],
  );
  await sql.query(
    `INSERT INTO undecided_alerts SELECT stream, program, data ->> 'subject', 'open' FROM events alert
     WHERE type = 'AlertRaised' AND NOT EXISTS (SELECT FROM events WHERE stream = alert.stream AND version = 3)
     ON CONFLICT DO NOTHING`,
  );
}
