import type { Sql } from '@umbra/event-store';

/** The sessions of a program that wait for someone. */
export interface WaitingSessions {
  readonly program: string;
  readonly paused: number;
  /** An invalidated result waits for no score, and is not counted. */
  readonly provisional: number;
}

/** A program without any may be left out. */
export function countWaitingSessions(sql: Sql): Promise<WaitingSessions[]> {
  return sql.query(
    `SELECT program, count(*) FILTER (WHERE paused) AS paused,
       count(*) FILTER (WHERE provisional AND NOT invalidated) AS provisional
     FROM session_summaries WHERE paused OR provisional GROUP BY program`,
  );
}

export async function countRunningSessions(sql: Sql, program: string): Promise<number> {
  const [{ count }] = await sql.query<{ count: number }>(
    `SELECT count(*) FROM session_summaries WHERE program = $1 AND status = 'active'`,
    [program],
  );
  return count;
}
