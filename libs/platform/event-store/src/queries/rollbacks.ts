import { streams, type EventData } from '@umbra/events';
import type { Sql } from '../database';

export type NoticedRollback = EventData<'RollbackNoticed'> & { readonly noticedAt: Date };

/** The newest reports of lost events, newest first. */
export async function listRollbacks(sql: Sql, limit: number): Promise<NoticedRollback[]> {
  const rows = await sql.query<{ noticedAt: Date; data: EventData<'RollbackNoticed'> }>(
    'SELECT recorded_at AS "noticedAt", data FROM events WHERE stream = $1 ORDER BY version DESC LIMIT $2',
    [streams.rollbacks, limit],
  );
  return rows.map(({ noticedAt, data }) => ({ ...data, noticedAt }));
}

/** When a rollback was last noticed, if that was within a day. */
export async function recentRollbackAt(sql: Sql): Promise<Date | null> {
  const rows = await sql.query<{ at: Date }>(
    `SELECT at FROM (SELECT recorded_at AS at FROM events WHERE stream = $1 ORDER BY version DESC LIMIT 1) last
     WHERE at > now() - interval '1 day'`,
    [streams.rollbacks],
  );
  return rows.at(0)?.at ?? null;
}
