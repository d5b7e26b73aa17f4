import { streams, type EventData } from '@umbra/events';
import type { Sql } from '../database';
import { LAST_VERSION } from '../event-rows';

/** The ids of all sessions, or of one program's, in the order in which they started. */
export async function startedSessionIds(sql: Sql, program?: string): Promise<string[]> {
  const rows = await sql.query<{ stream: string }>(
    `SELECT stream FROM events WHERE type = 'SessionStarted' AND ($1::text IS NULL OR program = $1) ORDER BY position`,
    [program],
  );
  return rows.map(({ stream }) => streams.sessionId(stream));
}

/**
 * The prior and the group labels of these sessions, by stream. Consumers read them here, because
 * labels can be erased and so travel in no event.
 */
export async function priorsAndGroupsOf(
  sql: Sql,
  sessionStreams: readonly string[],
): Promise<Map<string, Pick<EventData<'SessionStarted'>, 'prior' | 'groups'>>> {
  if (sessionStreams.length === 0) return new Map();
  const rows = await sql.query<
    { stream: string } & Pick<EventData<'SessionStarted'>, 'prior' | 'groups'>
  >(
    `SELECT stream, data -> 'prior' AS prior, data -> 'groups' AS groups FROM events WHERE stream = ANY ($1) AND version = 1`,
    [sessionStreams],
  );
  return new Map(rows.map(({ stream, ...start }) => [stream, start]));
}

/** An examinee's sessions in a program, newest first. */
export async function sessionsOfExaminee(
  sql: Sql,
  program: string,
  examineeId: string,
): Promise<{ id: string; isOpen: boolean }[]> {
  const rows = await sql.query<{ stream: string; isOpen: boolean }>(
    `SELECT stream, NOT ${hasEnded('start.stream')} AS "isOpen"
     FROM (SELECT stream, position FROM events WHERE type = 'SessionStarted' AND program = $1 AND data ->> 'examineeId' = $2 OFFSET 0) start
     ORDER BY position DESC`,
    [program, examineeId],
  );
  return rows.map(({ stream, isOpen }) => ({ id: streams.sessionId(stream), isOpen }));
}

/** Makes other transactions that lock this examinee wait until this one has ended. */
export async function lockExaminee(sql: Sql, program: string, examineeId: string): Promise<void> {
  await sql.query('SELECT pg_advisory_xact_lock(hashtextextended($1, 0))', [
    JSON.stringify([program, examineeId]),
  ]);
}

/**
 * The open sessions that have had no event for their idle time, each with its stream's version.
 * Outages do not count, and neither does the time since availability was last confirmed.
 * A session is also left out until `uptimeSeconds` exceeds `graceSeconds`, or its idle time if that
 * is less, and likewise for the time since the database started and since the last long outage.
 */
export async function idleSessions(
  sql: Sql,
  { graceSeconds, uptimeSeconds }: { graceSeconds: number; uptimeSeconds: number },
): Promise<{ id: string; version: number }[]> {
  // Only a session that is older than its idle time is looked up in the log.
  const rows = await sql.query<{ stream: string; version: number }>(
    `SELECT o.stream, last.version FROM (
         SELECT * FROM availability, open_sessions WHERE confirmed_at - idle_set_at > idle OFFSET 0) o,
       LATERAL (SELECT ${LAST_VERSION} AS version, recorded_at FROM events WHERE stream = o.stream ORDER BY events.version DESC LIMIT 1) last
     WHERE least(o.idle, make_interval(secs => $1)) < (
         SELECT least(make_interval(secs => $2), now() - pg_postmaster_start_time(), now() - max(ended_at))
         FROM outages WHERE ended_at > now() - make_interval(secs => $1) AND ended_at - started_at > interval '10 s')
       AND CASE WHEN confirmed_at - last.recorded_at > o.idle THEN confirmed_at - last.recorded_at > o.idle + (
         SELECT coalesce(sum(ended_at - greatest(started_at, last.recorded_at)), '0')
         FROM outages WHERE ended_at > last.recorded_at) END
     LIMIT 2000`,
    [graceSeconds, uptimeSeconds],
  );
  return rows.map(({ stream, version }) => ({ id: streams.sessionId(stream), version }));
}

/** A condition that is null for a stream without events. */
function hasEnded(stream: string): string {
  return `(SELECT type IN ('SessionCompleted', 'SessionAbandoned') FROM events WHERE stream = ${stream}
    AND type IN ('SessionStarted', 'SessionReopened', 'SessionCompleted', 'SessionAbandoned') ORDER BY version DESC LIMIT 1)`;
}

/** The sessions that have started and not ended, according to the log alone. */
export function sessionsInProgress(
  sql: Sql,
): Promise<{ stream: string; idleSeconds: number; idleSetAt: string }[]> {
  // The time is text, because a Date would lose its microseconds.
  return sql.query(
    `SELECT stream, newest.* FROM events start, LATERAL (
       SELECT (data ->> 'idleSeconds')::float AS "idleSeconds", to_json(recorded_at) AS "idleSetAt" FROM events WHERE stream = start.stream
         AND type IN ('SessionStarted', 'SessionPaused', 'SessionResumed', 'SessionReopened') ORDER BY version DESC LIMIT 1) newest
     WHERE type = 'SessionStarted' AND NOT ${hasEnded('start.stream')}`,
  );
}

/** Those of the session streams that have ended, or that the log does not hold. */
export async function streamsNotInProgress(sql: Sql, names: readonly string[]): Promise<string[]> {
  const rows = await sql.query<{ name: string }>(
    `SELECT name FROM unnest($1::text[]) AS listed (name) WHERE coalesce(${hasEnded('listed.name')}, true)`,
    [names],
  );
  return rows.map(({ name }) => name);
}
