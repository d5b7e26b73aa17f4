import { streams } from '@umbra/events';
import type { Sql } from '../database';
import { pageOf, type PageRequest, type ResultPage } from './paging';

/** The condition of the index `events_labelled_sessions`. */
const IS_LABELLED_START = `type = 'SessionStarted' AND data ? 'groups'`;

/** A platform may send any names, and each becomes a column of an export. */
const MOST_VARIABLES = 100;

/** The grouping variables that a program's sessions use most, in alphabetical order. */
export async function readGroupVariables(sql: Sql, program: string): Promise<string[]> {
  const rows = await sql.query<{ variable: string }>(
    `SELECT variable FROM events, jsonb_object_keys(data -> 'groups') variable
     WHERE program = $1 AND ${IS_LABELLED_START}
     GROUP BY variable ORDER BY count(*) DESC, variable LIMIT $2`,
    [program, MOST_VARIABLES],
  );
  return rows.map(({ variable }) => variable).sort();
}

export interface LabelledSession {
  readonly id: string;
  readonly groups: Readonly<Record<string, string>>;
}

/** A program's sessions that have group labels, from the one that started last. */
export async function listLabelledSessions(
  sql: Sql,
  program: string,
  { after, limit }: Omit<PageRequest, 'order'>,
): Promise<ResultPage<LabelledSession>> {
  const found = await sql.query<{
    position: number;
    stream: string;
    groups: LabelledSession['groups'];
  }>(
    `SELECT position, stream, data -> 'groups' AS groups FROM events
     WHERE program = $1 AND ${IS_LABELLED_START} AND ($2::bigint = 0 OR position < $2)
     ORDER BY position DESC LIMIT $3`,
    [program, after, limit + 1],
  );
  const { rows, next } = pageOf(found, limit, ({ position }) => position);
  return {
    rows: rows.map(({ stream, groups }) => ({ id: streams.sessionId(stream), groups })),
    next,
  };
}
