import type { VersionedConsumer } from './consumer';
import type { Database, Sql } from './database';
import { EVENT_COUNT } from './event-rows';
import { START, type Cursor } from './log';

/** How far a consumer has read in one program's log. */
export interface Checkpoint extends Cursor {
  /** The version of the saved state. Null before the consumer's first event. */
  readonly stateVersion: string | null;
  /** During a rebuild, the checkpoint from before it began. Null at any other time. */
  readonly seenUpTo: Cursor | null;
}

/**
 * Stored as a checkpoint's `stateVersion` when its saved state is invalid. It matches no consumer's
 * version, so the state is rebuilt.
 */
export const INVALID_STATE = '';

const NO_CHECKPOINT: Checkpoint = { ...START, stateVersion: null, seenUpTo: null };

async function readCheckpoint(sql: Sql, consumer: string, program: string): Promise<Checkpoint> {
  const [checkpoint = NO_CHECKPOINT] = await sql.query<Checkpoint>(
    `SELECT tx, position, state_version AS "stateVersion",
       CASE WHEN seen_position IS NOT NULL THEN json_build_object('tx', seen_tx, 'position', seen_position) END AS "seenUpTo"
     FROM checkpoints WHERE consumer = $1 AND program = $2`,
    [consumer, program],
  );
  return checkpoint;
}

/**
 * Runs the work in a transaction that holds the lock on this checkpoint. If another transaction
 * holds the lock, it returns null, unless it is told to wait.
 */
export function withCheckpoint<T>(
  database: Database,
  { consumer, program, wait = false }: { consumer: string; program: string; wait?: boolean },
  work: (sql: Sql, checkpoint: Checkpoint) => Promise<T>,
): Promise<T | null> {
  return database.transaction(async (sql) => {
    // A row lock would take a transaction id, and so keep every consumer from reading newer events.
    const lock = wait ? 'pg_advisory_xact_lock' : 'pg_try_advisory_xact_lock';
    // The work may use what the consumer has cached, so this also checks that the log has not changed.
    const [{ locked }] = await sql.continuity.guard((known) =>
      sql.query<{ locked: unknown }>(
        `SELECT ${lock}(hashtext($1), hashtext($2)) AS locked, require_log($3)`,
        [consumer, program, known],
      ),
    );
    if (locked === false) return null;
    return work(sql, await readCheckpoint(sql, consumer, program));
  });
}

/** `stateVersion` is stored only with the first checkpoint. After that, a rebuild or a replay changes it. */
export async function saveCheckpoint(
  sql: Sql,
  consumer: string,
  program: string,
  { tx, position }: Cursor,
  stateVersion = '1',
): Promise<void> {
  await sql.query(
    `INSERT INTO checkpoints (consumer, program, tx, position, state_version) VALUES ($1, $2, $3, $4, $5)
     ON CONFLICT (consumer, program) DO UPDATE SET tx = $3, position = $4`,
    [consumer, program, tx, position, stateVersion],
  );
}

/**
 * Moves each checkpoint whose event the log has lost back to the last event before it. It suits only
 * a reader that keeps no state, such as the relay. Any other must be rebuilt.
 */
export async function rewindLostCheckpoints(sql: Sql, consumer: string): Promise<void> {
  await sql.query(
    `UPDATE checkpoints c SET (tx, position) = (
       SELECT coalesce(max(tx), 0), coalesce(max(position), 0) FROM (
         SELECT tx, position FROM events e WHERE e.program = c.program AND (e.tx, e.position) < (c.tx, c.position)
         ORDER BY tx DESC, position DESC LIMIT 1) last)
     WHERE consumer = $1 AND position > 0
       AND NOT EXISTS (SELECT FROM events e WHERE (e.program, e.tx, e.position) = (c.program, c.tx, c.position))`,
    [consumer],
  );
}

export async function deleteCheckpoint(sql: Sql, consumer: string, program: string): Promise<void> {
  await sql.query('DELETE FROM checkpoints WHERE consumer = $1 AND program = $2', [
    consumer,
    program,
  ]);
}

/** False while the program's state is of another version, is invalid, or is being rebuilt. */
export async function hasCompleteState(
  sql: Sql,
  consumer: VersionedConsumer,
  program: string,
): Promise<boolean> {
  const { stateVersion, seenUpTo } = await readCheckpoint(sql, consumer.name, program);
  return stateVersion === consumer.stateVersion && !seenUpTo;
}

/** Marks the program's state as invalid, so that one of the consumer's replicas rebuilds it. */
export async function requestRebuild(
  sql: Sql,
  { name, stateVersion }: VersionedConsumer,
  program: string,
): Promise<void> {
  await sql.query(
    `INSERT INTO checkpoints (consumer, program, tx, position, state_version) VALUES ($1, $2, 0, 0, $4)
     ON CONFLICT (consumer, program) DO UPDATE SET state_version = $4 WHERE checkpoints.state_version = $3`,
    [name, program, stateVersion, INVALID_STATE],
  );
}

/**
 * Moves the checkpoint back to the start, and remembers where it was. A rebuild that starts again
 * keeps the earlier place, because nothing that it read past that place has been published.
 */
export async function recordRebuildStart(
  sql: Sql,
  { name, stateVersion }: VersionedConsumer,
  program: string,
  checkpoint: Checkpoint,
): Promise<void> {
  const { tx, position } = checkpoint.seenUpTo ?? checkpoint;
  // This can take seconds, so it comes before the transaction's first write.
  const [{ total }] = await sql.query<{ total: number }>(
    `SELECT coalesce(sum(${EVENT_COUNT}), 0) AS total FROM events WHERE program = $1 AND (tx, position) <= ($2, $3)`,
    [program, tx, position],
  );
  await sql.query(
    `UPDATE checkpoints SET tx = 0, position = 0, state_version = $3, seen_tx = $4, seen_position = $5,
       rebuild_events_read = 0, rebuild_events_total = $6
     WHERE consumer = $1 AND program = $2`,
    [name, program, stateVersion, tx, position, total],
  );
}

export async function recordRebuildProgress(
  sql: Sql,
  consumer: string,
  program: string,
  events: number,
): Promise<{ eventsRead: number; eventsTotal: number }> {
  const [progress] = await sql.query<{ eventsRead: number; eventsTotal: number }>(
    `UPDATE checkpoints SET rebuild_events_read = rebuild_events_read + $3 WHERE consumer = $1 AND program = $2
     RETURNING rebuild_events_read AS "eventsRead", greatest(rebuild_events_total, rebuild_events_read) AS "eventsTotal"`,
    [consumer, program, events],
  );
  return progress;
}

export async function recordRebuildEnd(sql: Sql, consumer: string, program: string): Promise<void> {
  await sql.query(
    `UPDATE checkpoints SET seen_tx = NULL, seen_position = NULL, rebuild_events_read = NULL, rebuild_events_total = NULL
     WHERE consumer = $1 AND program = $2`,
    [consumer, program],
  );
}
