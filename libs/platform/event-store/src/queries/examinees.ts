import { streams, type EventData } from '@umbra/events';
import type { Sql } from '../database';

/** The examinee of each session, by session id. */
export async function readExamineeIds(
  sql: Sql,
  sessionIds: readonly string[],
): Promise<Map<string, string>> {
  const rows = await sql.query<{ stream: string; examineeId: string }>(
    `SELECT stream, data ->> 'examineeId' AS "examineeId" FROM events WHERE stream = ANY ($1) AND version = 1`,
    [sessionIds.map(streams.session)],
  );
  return new Map(rows.map(({ stream, examineeId }) => [streams.sessionId(stream), examineeId]));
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
