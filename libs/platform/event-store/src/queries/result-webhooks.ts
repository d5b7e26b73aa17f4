import { streams, type EventData } from '@umbra/events';
import type { Sql } from '../database';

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
