import { dataOf, type Sql } from '@umbra/event-store';
import { isErasureMarker, streams, type EventData } from '@umbra/events';

/** The most tests of the span that are read, and also the most earlier attempts. */
const MOST_TESTS = 20_000;
const STARTS_PER_READ = 500;
const DAY_MS = 24 * 60 * 60 * 1000;

export interface ScreenedSessions {
  /** The sessions of the span, in the order in which they started. */
  readonly ids: readonly string[];
  /** Their examinees' sessions from before the span, in that order too. */
  readonly earlierIds: readonly string[];
  /** Those of `ids` that are not their examinee's first. */
  readonly retakeIds: readonly string[];
  readonly from: Date | null;
  readonly truncated: boolean;
}

interface Start {
  readonly stream: string;
  readonly position: number;
  readonly examineeId: string;
  readonly startedAt: Date;
}

const COUNTS = `status <> 'active' AND NOT invalidated`;

/**
 * The ended tests that are not invalidated. The span ends with the newest of them, so that the same
 * log gives the same screening on any day. Erased tests are left out: they have lost their labels,
 * and two attempts of one person would pass for a pair.
 */
export async function findScreenedSessions(
  sql: Sql,
  program: string,
  days: number,
): Promise<ScreenedSessions> {
  const newest = await newestStarts(sql, program);
  const spanFrom = (newest.at(0)?.startedAt.getTime() ?? 0) - days * DAY_MS;
  const inSpan = newest.filter(({ startedAt }) => startedAt.getTime() >= spanFrom);
  const starts = inSpan
    .slice(0, MOST_TESTS)
    .filter(({ examineeId }) => !isErasureMarker(examineeId))
    .reverse();
  const earlier = starts.length < newest.length ? await earlierAttempts(sql, program, starts) : [];

  const examinees = new Set(earlier.map(({ examineeId }) => examineeId));
  const retakes = starts.filter(({ examineeId }) => {
    const isRetake = examinees.has(examineeId);
    examinees.add(examineeId);
    return isRetake;
  });
  const idOf = ({ stream }: Pick<Start, 'stream'>): string => streams.sessionId(stream);
  return {
    ids: starts.map(idOf),
    earlierIds: earlier.map(idOf),
    retakeIds: retakes.map(idOf),
    from: starts.at(0)?.startedAt ?? null,
    truncated: inSpan.length > MOST_TESTS,
  };
}

/** Newest first, and one more than the most. */
function newestStarts(sql: Sql, program: string): Promise<Start[]> {
  // The index has the sessions of each status in order.
  return sql.query(
    `SELECT stream, position, start.* FROM (
       SELECT own.* FROM unnest(ARRAY['completed', 'abandoned']) ended, LATERAL (
         SELECT stream, position FROM session_summaries WHERE program = $1 AND status = ended AND ${COUNTS}
         ORDER BY position DESC LIMIT $2) own
       ORDER BY position DESC LIMIT $2) newest,
     LATERAL (SELECT data ->> 'examineeId' AS "examineeId", recorded_at AS "startedAt"
       FROM events WHERE stream = newest.stream AND version = 1 OFFSET 0) start
     ORDER BY position DESC`,
    [program, MOST_TESTS + 1],
  );
}

async function earlierAttempts(
  sql: Sql,
  program: string,
  starts: readonly Start[],
): Promise<Pick<Start, 'stream' | 'examineeId'>[]> {
  // OFFSET 0 makes PostgreSQL look each examinee up in the index.
  const found = await sql.query<Pick<Start, 'stream' | 'examineeId'>>(
    `SELECT stream, id AS "examineeId" FROM unnest($2::text[]) id, LATERAL (
       SELECT stream, position FROM events WHERE type = 'SessionStarted' AND program = $1 AND data ->> 'examineeId' = id OFFSET 0) start
     WHERE position < $3 AND (SELECT ${COUNTS} FROM session_summaries WHERE stream = start.stream)
     ORDER BY position DESC LIMIT $4`,
    [
      program,
      [...new Set(starts.map(({ examineeId }) => examineeId))],
      starts.at(0)?.position,
      MOST_TESTS,
    ],
  );
  return found.reverse();
}

/**
 * By session id, what its examinee had been given before it started, anywhere in the bank. These are
 * the numbers of items in the session's version, followed by those of stimuli.
 */
export async function readSeenUnits(
  sql: Sql,
  ids: readonly string[],
): Promise<Map<string, readonly number[]>> {
  const seen = new Map<string, readonly number[]>();
  for (let at = 0; at < ids.length; at += STARTS_PER_READ)
    for (const row of await sql.query<{
      stream: string;
      data: EventData<'SessionStarted'>;
      packed: Buffer | null;
    }>('SELECT stream, data, packed FROM events WHERE stream = ANY ($1) AND version = 1', [
      ids.slice(at, at + STARTS_PER_READ).map(streams.session),
    ]))
      seen.set(streams.sessionId(row.stream), dataOf(row).seen);
  return seen;
}
