import { streams } from '@umbra/events';
import type { Sql } from '../database';

/**
 * The streams of the alerts that were raised since the webhook was last turned on, and have been
 * neither delivered nor given up. Alerts on items come first.
 */
export async function undeliveredAlertStreams(sql: Sql, limit: number): Promise<string[]> {
  const rows = await sql.query<{ stream: string }>(
    `WITH since AS MATERIALIZED (
       SELECT min(position) AS position FROM events WHERE stream = $1 AND version > (
         SELECT coalesce(max(version), 0) FROM events WHERE stream = $1 AND data -> 'target' = 'null'))
     SELECT stream FROM alert_statuses WHERE NOT delivery_settled AND position > (SELECT position FROM since)
     ORDER BY subject DESC, position LIMIT $2`,
    [streams.webhook, limit],
  );
  return rows.map(({ stream }) => stream);
}
