import { lock, type Sql } from '@umbra/event-store';
import { streams } from '@umbra/events';
import type { ExamineeSession } from '@umbra/session-record';

/** An examinee's sessions in a program, newest first. */
export async function sessionsOfExaminee(
  sql: Sql,
  program: string,
  examineeId: string,
): Promise<ExamineeSession[]> {
  const rows = await sql.query<{ stream: string; isOpen: boolean }>(
    `SELECT stream, (SELECT status = 'active' FROM session_summaries WHERE stream = start.stream) AS "isOpen"
     FROM (SELECT stream, position FROM events WHERE type = 'SessionStarted' AND program = $1 AND data ->> 'examineeId' = $2 OFFSET 0) start
     ORDER BY position DESC`,
    [program, examineeId],
  );
  return rows.map(({ stream, isOpen }) => ({ id: streams.sessionId(stream), isOpen }));
}

/** Starts and reopenings of one examinee take turns, so that each sees the others. */
export function lockExaminee(sql: Sql, program: string, examineeId: string): Promise<void> {
  return lock(sql, JSON.stringify([program, examineeId]));
}
