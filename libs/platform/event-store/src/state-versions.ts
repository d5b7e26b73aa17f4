import type { VersionedConsumer } from './consumer';
import type { Sql } from './database';

// During a rolling upgrade, replicas with two state versions run side by side. If each rebuilt the
// other's state, neither would finish. So replicas announce their version, and of the versions that
// are running, the one that this database met last keeps the state. After a rollback the newer
// version falls silent, and the older one takes the state back.

const IS_RUNNING = `last_seen_at > clock_timestamp() - interval '15 s'`;

/** Records that a replica with this state version is running. Call it every few seconds. */
export async function announceStateVersion(
  sql: Sql,
  { name, stateVersion }: VersionedConsumer,
): Promise<void> {
  await sql.query(
    `INSERT INTO consumer_versions (consumer, state_version) VALUES ($1, $2)
     ON CONFLICT (consumer, state_version) DO UPDATE SET last_seen_at = clock_timestamp()`,
    [name, stateVersion],
  );
}

/** True if the consumer has announced its version, and no newer version is running. */
export async function isNewestRunningVersion(
  sql: Sql,
  { name, stateVersion }: VersionedConsumer,
): Promise<boolean> {
  const rows = await sql.query(
    `SELECT FROM consumer_versions own WHERE consumer = $1 AND state_version = $2 AND NOT EXISTS (
       SELECT FROM consumer_versions WHERE consumer = $1 AND first_seen_at > own.first_seen_at AND ${IS_RUNNING})`,
    [name, stateVersion],
  );
  return rows.length > 0;
}

/**
 * The programs that the consumer must read from the log without waiting for a message: those that
 * need a rebuild or are in one. While another version runs it is all of them, because a replica
 * that may not touch the state can be the one that Kafka sends their messages to.
 */
export async function programsToPull(
  sql: Sql,
  { name, stateVersion }: VersionedConsumer,
): Promise<string[]> {
  const rows = await sql.query<{ program: string }>(
    `SELECT program FROM checkpoints WHERE consumer = $1 AND (state_version <> $2 OR seen_position IS NOT NULL
       OR EXISTS (SELECT FROM consumer_versions WHERE consumer = $1 AND state_version <> $2 AND ${IS_RUNNING}))`,
    [name, stateVersion],
  );
  return rows.map(({ program }) => program);
}
