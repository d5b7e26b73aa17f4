import { streams } from '@umbra/events';
import type { Sql } from '../database';

export interface RebuildProgress {
  readonly consumer: string;
  readonly program: string;
  readonly eventsRead: number;
  /** The events that the consumer had read before the rebuild, or `eventsRead` once that is more. */
  readonly eventsTotal: number;
}

/** The consumers that are rebuilding a program's state from the log, and how far each has come. */
export function rebuildsInProgress(sql: Sql): Promise<RebuildProgress[]> {
  return sql.query<RebuildProgress>(
    `SELECT consumer, program, rebuild_events_read AS "eventsRead",
       greatest(rebuild_events_total, rebuild_events_read) AS "eventsTotal"
     FROM checkpoints WHERE seen_position IS NOT NULL ORDER BY consumer, program`,
  );
}

export async function countParkedEventsOf(sql: Sql, consumer: string): Promise<number> {
  const [{ count }] = await sql.query<{ count: number }>(
    'SELECT count(*) FROM parked_events WHERE consumer = $1',
    [consumer],
  );
  return count;
}

/** The seconds since each stream's last event. A stream that has no events is left out. */
export async function secondsSinceLastEvent(
  sql: Sql,
  names: readonly string[],
): Promise<Map<string, number>> {
  const rows = await sql.query<{ name: string; seconds: number }>(
    `SELECT name, extract(epoch FROM clock_timestamp() - recorded_at)::float AS seconds
     FROM unnest($1::text[]) name,
     LATERAL (SELECT recorded_at FROM events WHERE stream = name ORDER BY version DESC LIMIT 1) last`,
    [names],
  );
  return new Map(rows.map(({ name, seconds }) => [name, seconds]));
}

/** An `EligibilityUpdated` event without its probabilities, which are as large as the pool. */
export interface EligibilitySummary {
  readonly programVersion: number;
  readonly tests: number;
  readonly ageSeconds: number;
}

/** The newest update of each program that has one. */
export async function lastEligibilitySummaries(
  sql: Sql,
  programs: readonly string[],
): Promise<Map<string, EligibilitySummary>> {
  const rows = await sql.query<EligibilitySummary & { id: string }>(
    `SELECT id, last.* FROM unnest($1::text[]) id, LATERAL (
       SELECT (data ->> 'programVersion')::integer AS "programVersion", (data ->> 'tests')::bigint AS tests,
         extract(epoch FROM clock_timestamp() - recorded_at)::float AS "ageSeconds"
       FROM events WHERE stream = $2 || id ORDER BY version DESC LIMIT 1
     ) last`,
    [programs, streams.eligibility('')],
  );
  return new Map(rows.map(({ id, ...summary }) => [id, summary]));
}
