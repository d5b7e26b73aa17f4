import { pageOf, type ResultPage, type Sql } from '@umbra/event-store';
import { streams } from '@umbra/events';
import { streamsShown } from './shown-items';

/**
 * Looks at the next `limit` sessions of a program, in the order in which they started, and gives
 * those that were shown the item. `next` is null after the last.
 */
export async function findSessionsShown(
  sql: Sql,
  program: string,
  itemId: string,
  { after, limit }: { after: number; limit: number },
): Promise<{ ids: string[]; lookedAt: number; next: number | null }> {
  const rows = await sql.query<{ stream: string; position: number; shown: boolean | null }>(
    `SELECT stream, position,
       (SELECT data -> 'itemIds' ? $2 FROM events WHERE stream = start.stream
          AND version = (SELECT ending_version FROM session_summaries WHERE stream = start.stream)) AS shown
     FROM (SELECT stream, position FROM events WHERE type = 'SessionStarted' AND program = $1 AND position > $3
           ORDER BY position LIMIT $4) start
     ORDER BY position`,
    [program, itemId, after, limit],
  );
  // Only an ending lists its items, so for an open session the selections are read.
  const open = rows.filter(({ shown }) => shown === null).map(({ stream }) => stream);
  const openAndShown = await streamsShown(sql, open, itemId);
  return {
    ids: rows
      .filter(({ stream, shown }) => shown ?? openAndShown.has(stream))
      .map(({ stream }) => streams.sessionId(stream)),
    lookedAt: rows.length,
    next: rows.length < limit ? null : rows[rows.length - 1].position,
  };
}

/**
 * The sessions that were given an item, in the order in which they ended, from one session on.
 * Null if that session has never ended.
 */
export async function listEndedSessionsWithItem(
  sql: Sql,
  program: string,
  itemId: string,
  { from, inclusive, limit }: { from: string; inclusive: boolean; limit: number },
): Promise<ResultPage<string, string> | null> {
  const isEnding = `type IN ('SessionCompleted', 'SessionAbandoned')`;
  const [first] = await sql.query<{ tx: number; position: number }>(
    `SELECT tx, position FROM events WHERE stream = $1 AND ${isEnding} ORDER BY version DESC LIMIT 1`,
    [streams.session(from)],
  );
  if (!first) return null;
  // With `version = (SELECT ...)`, PostgreSQL would expect few rows, and sort all of the program's endings.
  const rows = await sql.query<{ stream: string }>(
    `SELECT stream FROM events ended WHERE program = $1 AND (tx, position) >= ($2, $3) AND ${isEnding} AND data -> 'itemIds' ? $4
       AND (SELECT ending_version = ended.version FROM session_summaries WHERE stream = ended.stream)
     ORDER BY tx, position LIMIT $5`,
    [program, first.tx, first.position + (inclusive ? 0 : 1), itemId, limit + 1],
  );
  return pageOf(
    rows.map(({ stream }) => streams.sessionId(stream)),
    limit,
    (id) => id,
  );
}
