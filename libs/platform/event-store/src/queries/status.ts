import type { Sql } from '../database';
import { pageOf, type PageRequest, type ResultPage } from './paging';

export interface LogStatus {
  /** The database's clock. */
  readonly at: Date;
  /** It changes whenever any consumer has read further. */
  readonly revision: string;
  readonly parkedEvents: number;
}

export async function readLogStatus(sql: Sql): Promise<LogStatus> {
  const [status] = await sql.query<LogStatus>(
    `SELECT now() AS at, (SELECT count(*) FROM parked_events) AS "parkedEvents",
       (SELECT coalesce(sum(position), 0)::text FROM checkpoints) AS revision`,
  );
  return status;
}

/** An event that a consumer could not handle, and passed over. */
export interface ParkedEventRecord {
  readonly id: number;
  readonly consumer: string;
  /** Null, with `stream` and `version`, for a message that is no event at all. */
  readonly program: string | null;
  readonly stream: string | null;
  readonly version: number | null;
  readonly type: string;
  readonly error: string;
  readonly parkedAt: Date;
}

/** Oldest first. */
export async function listParkedEvents(
  sql: Sql,
  { after, limit }: Omit<PageRequest, 'order'>,
): Promise<ResultPage<ParkedEventRecord>> {
  const rows = await sql.query<ParkedEventRecord>(
    `SELECT id, consumer, program, stream, version, type, error, parked_at AS "parkedAt"
     FROM parked_events WHERE id > $1 ORDER BY id LIMIT $2`,
    [after, limit + 1],
  );
  return pageOf(rows, limit, ({ id }) => id);
}
