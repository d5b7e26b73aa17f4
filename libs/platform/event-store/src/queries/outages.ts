import type { Sql } from '../database';

/** A statement that waited for an absent standby would keep its connection until the standby is back. */
const WITHOUT_STANDBY = `set_config('synchronous_commit', 'local', true)`;

/** Says why an append would not be acknowledged now, or gives null if it would. It stores nothing. */
export async function whyAppendsFail(sql: Sql): Promise<string | null> {
  try {
    const [{ awaitsReplication }] = await sql.query<{ awaitsReplication: boolean }>(
      `WITH standby AS MATERIALIZED (
         SELECT current_setting('synchronous_standby_names') <> '' AND current_setting('synchronous_commit') <> 'local'
           AND (NOT EXISTS (SELECT FROM pg_stat_replication WHERE sync_state IS NULL OR sync_state IN ('sync', 'quorum'))
             OR EXISTS (SELECT FROM pg_stat_activity WHERE wait_event = 'SyncRep' AND query_start < now() - interval '2 s'))
           AS "awaitsReplication")
       SELECT "awaitsReplication", ${WITHOUT_STANDBY}, try_append() FROM standby`,
    );
    return awaitsReplication ? 'The database is waiting for its synchronous standby.' : null;
  } catch (error) {
    const { message } = ((error as Error).cause ?? error) as Error;
    return `The database cannot be written to: ${message || 'it does not answer'}.`;
  }
}

/**
 * Records that answers can be taken now. The time since any replica last did so becomes an outage
 * if it is longer than `toleranceSeconds`.
 */
export async function confirmWritable(sql: Sql, toleranceSeconds: number): Promise<void> {
  await sql.query(
    `WITH last AS (SELECT confirmed_at, ${WITHOUT_STANDBY} FROM availability FOR UPDATE SKIP LOCKED),
       outage AS (INSERT INTO outages SELECT confirmed_at, now() FROM last WHERE confirmed_at < now() - make_interval(secs => $1))
     UPDATE availability SET confirmed_at = now() FROM last WHERE last.confirmed_at < now()`,
    [toleranceSeconds],
  );
}
