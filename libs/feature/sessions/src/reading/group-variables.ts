import type { Sql } from '@umbra/event-store';

/** A platform may send any names, and each becomes a column of an export. */
const MOST_VARIABLES = 100;

/** The grouping variables that a program's sessions use most, in alphabetical order. */
export async function readGroupVariables(sql: Sql, program: string): Promise<string[]> {
  const rows = await sql.query<{ variable: string }>(
    `SELECT variable FROM events, jsonb_object_keys(data -> 'groups') variable
     WHERE program = $1 AND type = 'SessionStarted' AND data ? 'groups'
     GROUP BY variable ORDER BY count(*) DESC, variable LIMIT $2`,
    [program, MOST_VARIABLES],
  );
  return rows.map(({ variable }) => variable).sort();
}
