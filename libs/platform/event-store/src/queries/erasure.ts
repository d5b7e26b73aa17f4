import { randomUUID } from 'node:crypto';
import { erasureMarkerOf, isErasureMarker, streams } from '@umbra/events';
import type { Database, Sql } from '../database';
import { append, PROGRAMS, retryOnConflict, streamVersion } from '../events';
import { waitForStandby } from '../log-inspection';
import { isDistinctive, withoutMentions } from './erasure-mentions';

export interface Erasure {
  readonly examineeId: string;
  readonly by: string;
  readonly reason?: string;
}

/** New values for some fields of one event's data. */
interface Replacement {
  readonly stream: string;
  readonly version: number;
  readonly fields: Readonly<Record<string, string>>;
}

/** The condition of the index `events_decisions`. */
const IS_DECISION = `(type IN ('SessionInvalidated', 'SessionReinstated', 'AlertStatusChanged', 'ItemQuarantined', 'ExamineeErased')
  OR (type = 'ResponseScored' AND data -> 'previous' <> 'null'))`;

/**
 * The events whose reason may be changed. A correction's reason is left, because it belongs to the
 * program: every session that the correction reaches, also later, holds a copy that the audit compares.
 */
const HAS_OWN_REASON = `(${IS_DECISION} 
  OR type IN ('ResponseScored', 'ItemWithdrawn', 'SessionPaused', 'SessionResumed', 'SessionReopened')
  OR (type = 'ResultRevised' AND data ->> 'cause' <> 'correction'))`;

/**
 * Removes an examinee's identifier and group labels from the database in one transaction, and gives
 * the number of their sessions. This is the only code that changes a stored event.
 */
export async function eraseExaminee(database: Database, erasure: Erasure): Promise<number> {
  if (isErasureMarker(erasure.examineeId)) return 0;
  const sessions = await retryOnConflict(() =>
    database.transaction((sql) => eraseInTransaction(sql, erasure)),
  );
  // A retry may have found an erasure that a standby does not hold yet.
  if (sessions === 0) await waitForStandby(database);
  return sessions;
}

async function eraseInTransaction(sql: Sql, { examineeId, by, reason }: Erasure): Promise<number> {
  // Erasures take turns, because two may change one text, and all append to one stream.
  await sql.query(`SELECT pg_advisory_xact_lock(hashtext('umbra erasure'))`);
  const sessionIds = await sessionIdsOf(sql, examineeId);
  if (sessionIds.length === 0) return 0;
  const ownStreams = [...sessionIds.map(streams.session), ...(await alertsOn(sql, sessionIds))];
  const otherStreams = isDistinctive(examineeId) ? await streamsThatMention(sql, examineeId) : [];

  await sql.query(`SELECT set_config('umbra.erasing', pg_current_xact_id()::text, true)`);
  await anonymiseStarts(sql, sessionIds);
  await anonymiseAlerts(sql, ownStreams, sessionIds);
  await eraseFromReasons(sql, [...ownStreams, ...otherStreams], examineeId);
  await eraseFromParkedEvents(sql, ownStreams, examineeId);

  const stream = streams.erasures;
  const data = {
    sessions: sessionIds.length,
    by,
    reason: reason === undefined ? null : withoutMentions(reason, examineeId),
  };
  await append(sql, { program: '', stream, expected: await streamVersion(sql, stream) }, [
    { type: 'ExamineeErased', data },
  ]);
  return sessionIds.length;
}

async function sessionIdsOf(sql: Sql, examineeId: string): Promise<string[]> {
  // Naming the programs lets PostgreSQL use the index, which starts with the program.
  const rows = await sql.query<{ stream: string }>(
    `SELECT stream FROM events
     WHERE type = 'SessionStarted' AND program = ANY (ARRAY(${PROGRAMS})) AND data ->> 'examineeId' = $1`,
    [examineeId],
  );
  return rows.map(({ stream }) => streams.sessionId(stream));
}

async function alertsOn(sql: Sql, sessionIds: readonly string[]): Promise<string[]> {
  const rows = await sql.query<{ stream: string }>(
    `SELECT stream FROM events WHERE type = 'AlertRaised' AND data ->> 'sessionId' = ANY ($1)`,
    [sessionIds],
  );
  return rows.map(({ stream }) => stream);
}

/** A decision on someone else, or on an item, may name the examinee too. */
async function streamsThatMention(sql: Sql, examineeId: string): Promise<string[]> {
  const rows = await sql.query<{ stream: string }>(
    `SELECT stream FROM events WHERE ${IS_DECISION} AND strpos(lower(data ->> 'reason'), lower($1)) > 0`,
    [examineeId],
  );
  return rows.map(({ stream }) => stream);
}

/** The request's digest goes too, since anyone could test a guess of the identifier against it. */
async function anonymiseStarts(sql: Sql, sessionIds: readonly string[]): Promise<void> {
  await sql.query(
    `UPDATE events SET data = data - 'groups' WHERE stream = ANY ($1) AND version = 1 AND data ? 'groups'`,
    [sessionIds.map(streams.session)],
  );
  await replaceFields(
    sql,
    sessionIds.map((id) => ({
      stream: streams.session(id),
      version: 1,
      fields: { examineeId: erasureMarkerOf(randomUUID()), requestDigest: '' },
    })),
  );
}

/** Only the alerts of format 1 hold an identifier, in the log or on their way there. */
async function anonymiseAlerts(
  sql: Sql,
  names: readonly string[],
  sessionIds: readonly string[],
): Promise<void> {
  await sql.query(
    `UPDATE events SET data = data || '{"subjectId": ""}' WHERE stream = ANY ($1) AND data ->> 'subjectId' <> ''`,
    [names],
  );
  await sql.query(
    `UPDATE findings SET alert = (alert::jsonb || '{"subjectId": ""}')::json
     WHERE alert ->> 'sessionId' = ANY ($1) AND alert ->> 'subjectId' <> ''`,
    [sessionIds],
  );
}

/** It takes whole streams, so that a revision keeps the same reason as its cause. */
async function eraseFromReasons(
  sql: Sql,
  names: readonly string[],
  examineeId: string,
): Promise<void> {
  const rows = await sql.query<{ stream: string; version: number; reason: string }>(
    `SELECT stream, version, data ->> 'reason' AS reason FROM events
     WHERE stream = ANY ($1) AND ${HAS_OWN_REASON} AND data ->> 'reason' IS NOT NULL`,
    [names],
  );
  await replaceFields(
    sql,
    rows.flatMap(({ stream, version, reason: before }) => {
      const reason = withoutMentions(before, examineeId);
      return reason === before ? [] : [{ stream, version, fields: { reason } }];
    }),
  );
}

/** An error from a consumer of format 1 may quote its event. */
async function eraseFromParkedEvents(
  sql: Sql,
  names: readonly string[],
  examineeId: string,
): Promise<void> {
  for (const { id, error } of await sql.query<{ id: number; error: string }>(
    'SELECT id, error FROM parked_events WHERE stream = ANY ($1)',
    [names],
  ))
    await sql.query('UPDATE parked_events SET error = $2 WHERE id = $1', [
      id,
      withoutMentions(error, examineeId),
    ]);
}

async function replaceFields(sql: Sql, replacements: readonly Replacement[]): Promise<void> {
  await sql.query(
    `UPDATE events SET data = data || new.fields
     FROM jsonb_to_recordset($1) AS new (stream text, version integer, fields jsonb)
     WHERE events.stream = ANY ($2) AND events.stream = new.stream COLLATE "C" AND events.version = new.version`,
    [JSON.stringify(replacements), replacements.map(({ stream }) => stream)],
  );
}
