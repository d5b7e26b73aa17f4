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

/** Whether any response of the program has an option. */
export async function hasRecordedOptions(sql: Sql, program: string): Promise<boolean> {
  const rows = await sql.query(
    'SELECT FROM session_summaries WHERE program = $1 AND has_options LIMIT 1',
    [program],
  );
  return rows.length > 0;
}

/** How many responses to an item, under one version, have a score that disagrees with the answer key. */
export interface KeyDisagreement {
  readonly itemId: string;
  readonly version: number;
  readonly responses: number;
}

/** A wrong column of keys touches every test, and the status is read twice a second. */
const NEWEST_DISAGREEING_TESTS = 5000;

export function countKeyDisagreements(sql: Sql, program: string): Promise<KeyDisagreement[]> {
  return sql.query(
    `SELECT "itemId", program_version AS version, count(*) AS responses
     FROM (SELECT program_version, disagreeing_items FROM session_summaries
         WHERE program = $1 AND disagreeing_items IS NOT NULL ORDER BY position DESC LIMIT $2) newest,
       unnest(disagreeing_items) "itemId"
     GROUP BY 1, 2 ORDER BY 1, 2`,
    [program, NEWEST_DISAGREEING_TESTS],
  );
}
