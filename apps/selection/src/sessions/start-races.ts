import { isDeepStrictEqual } from 'node:util';
import {
  append,
  lastEvent,
  streamVersion,
  VersionConflictError,
  type Database,
  type Sql,
} from '@umbra/event-store';
import { streams, type EventData } from '@umbra/events';
import { optionsDigestOf, type ExamineeSession, type StartRequest } from '@umbra/session-record';
import { lockExaminee, sessionsOfExaminee } from '@umbra/sessions';

// Where `sessions.secondStart` is not `allow`, a start depends on the examinee's other sessions.
// These functions hold the examinee's lock, and throw a `VersionConflictError` if another request came first.

export interface Start {
  /** The id that a new session would have, which follows from the idempotency key if there is one. */
  readonly id: string;
  readonly program: string;
  readonly request: StartRequest;
  readonly generation: number;
}

/** `earlier` is the examinee's sessions as the start found them. */
export async function checkNoStartSince(
  sql: Sql,
  { id, program, request }: Start,
  earlier: readonly ExamineeSession[],
): Promise<void> {
  await lockExaminee(sql, program, request.examineeId);
  const now = await sessionsOfExaminee(sql, program, request.examineeId);
  if (!isDeepStrictEqual(now, earlier) || (await findStartKeyLink(sql, id)))
    throw new VersionConflictError('The examinee has just started or reopened another session.');
}

/** Records that a start's idempotency key stands for the session that it resumes. */
export function linkStartKey(
  database: Database,
  { id, program, request, generation }: Start,
  sessionId: string,
): Promise<void> {
  return database.transaction(async (sql) => {
    await lockExaminee(sql, program, request.examineeId);
    if ((await streamVersion(sql, streams.session(id))) > 0)
      throw new VersionConflictError('The key has just started a session.');
    await append(sql, { program: '', stream: streams.startKey(id), expected: 0, generation }, [
      { type: 'StartKeyLinked', data: { sessionId, optionsDigest: optionsDigestOf(request) } },
    ]);
  });
}

export async function findStartKeyLink(
  sql: Sql,
  id: string,
): Promise<EventData<'StartKeyLinked'> | undefined> {
  return (await lastEvent(sql, streams.startKey(id), 'StartKeyLinked'))?.data;
}
