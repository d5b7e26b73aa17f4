import { streams, type EventData, type NewEvent } from '@umbra/events';
import type { Sql } from '../database';
import { dataOf } from '../event-rows';
import { orderingOf, pageOf, type PageRequest, type ResultPage } from './paging';

const IS_ENDING = `type IN ('SessionCompleted', 'SessionAbandoned')`;
/** The SQL for the event that ended the session `start`, unless it has been reopened since. */
const ENDING = `FROM (SELECT * FROM events WHERE stream = start.stream AND (${IS_ENDING} OR type = 'SessionReopened')
  ORDER BY version DESC LIMIT 1) newest WHERE ${IS_ENDING}`;

/** The SQL for the number of answers in the passage that is open. They become responses when it is left. */
const SAVED_ANSWERS = `(SELECT count(*) FROM (
    SELECT DISTINCT ON (data -> 'position') type FROM events
    WHERE stream = start.stream AND version > responses.last_version AND type IN ('AnswerSaved', 'ItemWithdrawn')
    ORDER BY data -> 'position', version DESC
  ) newest WHERE type = 'AnswerSaved')`;

export interface SessionFilter {
  readonly status?: 'active' | 'completed' | 'abandoned';
  /** The program's version. */
  readonly version?: number;
  readonly examineeId?: string;
}

/** How a session started, and where it stands. */
export interface SessionSummary {
  readonly id: string;
  readonly examineeId: string;
  readonly programVersion: number;
  readonly pool?: string | null;
  readonly timeMultiplier?: number | null;
  readonly paused: boolean;
  readonly startedAt: Date;
  readonly ending: NewEvent<'SessionCompleted' | 'SessionAbandoned'> | null;
  readonly endedAt: Date | null;
  /** The newest revision of its result after the first. */
  readonly revised: EventData<'ResultRevised'> | null;
  readonly invalidated: boolean;
  readonly answered: number;
}

/**
 * The SQL for the start events among which a page is found. `OFFSET 0` and `LIMIT` keep PostgreSQL
 * from reading all of a program's sessions in order, in the hope of filling the page early.
 */
function candidateStarts(request: SessionFilter & PageRequest): string {
  const { beyond, direction } = orderingOf(request);
  const starts = `SELECT * FROM events WHERE type = 'SessionStarted' AND program = $1`;
  if (request.examineeId !== undefined) return `${starts} AND data ->> 'examineeId' = $5 OFFSET 0`;
  if (request.status === undefined && request.version === undefined) return starts;
  return `SELECT first.* FROM (
      SELECT stream FROM session_statuses WHERE program = $1 AND ($2::bigint = 0 OR position ${beyond} $2)
        AND ($3::text IS NULL OR status = $3) AND ($4::integer IS NULL OR program_version = $4)
      ORDER BY position ${direction} LIMIT $6
    ) listed, LATERAL (SELECT * FROM events WHERE stream = listed.stream AND version = 1 OFFSET 0) first`;
}

/** The SQL for a session's status, from the type of the event that ended it. */
function statusAfter(type: string): string {
  return `CASE ${type} WHEN 'SessionCompleted' THEN 'completed' WHEN 'SessionAbandoned' THEN 'abandoned' ELSE 'active' END`;
}

/** Makes `session_statuses` agree with the log, while sessions go on starting and ending. */
export async function rebuildSessionStatuses(sql: Sql): Promise<void> {
  const fromLog = `SELECT stream, program, position, (data ->> 'programVersion')::integer, ${statusAfter(`(SELECT type ${ENDING})`)}
    FROM events start WHERE type = 'SessionStarted'`;
  await sql.query(
    `DELETE FROM session_statuses WHERE stream IN (SELECT stream FROM (TABLE session_statuses EXCEPT ${fromLog}) wrong)`,
  );
  await sql.query(
    `INSERT INTO session_statuses ${fromLog} EXCEPT TABLE session_statuses ON CONFLICT DO NOTHING`,
  );
}

/** A program's sessions, in the order in which they started. */
export async function listSessionSummaries(
  sql: Sql,
  program: string,
  request: SessionFilter & PageRequest,
): Promise<ResultPage<SessionSummary>> {
  const { status, version, examineeId, after, limit } = request;
  const { beyond, direction } = orderingOf(request);
  const found = await sql.query<Omit<SessionSummary, 'id'> & { position: number; stream: string }>(
    `SELECT start.position, start.stream, start.recorded_at AS "startedAt",
       start.data ->> 'examineeId' AS "examineeId", start.data -> 'programVersion' AS "programVersion",
       start.data ->> 'pool' AS pool, start.data -> 'timeMultiplier' AS "timeMultiplier",
       CASE WHEN last.type IS NULL THEN coalesce((SELECT type = 'SessionPaused' FROM events WHERE stream = start.stream
         AND type IN ('SessionPaused', 'SessionResumed', 'SessionReopened') ORDER BY version DESC LIMIT 1), false) ELSE false END AS paused,
       CASE WHEN last.type IS NOT NULL THEN json_build_object('type', last.type, 'data', last.data - '{exposure,fieldTest}'::text[]) END AS ending,
       last.recorded_at AS "endedAt", revised.data AS revised,
       coalesce(revised.data -> 'invalidated', CASE WHEN last.type IS NOT NULL THEN last.data -> 'invalidated' ELSE
         (SELECT to_jsonb(type = 'SessionInvalidated') FROM events WHERE stream = start.stream
            AND type IN ('SessionInvalidated', 'SessionReinstated') ORDER BY version DESC LIMIT 1) END, 'false') AS invalidated,
       coalesce((last.data ->> 'answered')::bigint,
         (SELECT responses.count + ${SAVED_ANSWERS} FROM (SELECT count(*), coalesce(max(version), 0) AS last_version
            FROM events WHERE stream = start.stream AND type = 'ResponseRecorded') responses)) AS answered
     FROM (${candidateStarts(request)}) start
       LEFT JOIN LATERAL (SELECT * ${ENDING}) last ON true
       LEFT JOIN LATERAL (SELECT data FROM events WHERE stream = start.stream AND version > last.version
         AND type = 'ResultRevised' ORDER BY version DESC LIMIT 1) revised ON true
     WHERE ($2::bigint = 0 OR start.position ${beyond} $2)
       AND ($3::text IS NULL OR ${statusAfter('last.type')} = $3)
       AND ($4::integer IS NULL OR start.data -> 'programVersion' = to_jsonb($4))
       AND ($5::text IS NULL OR start.data ->> 'examineeId' = $5)
     ORDER BY start.position ${direction} LIMIT $6`,
    [program, after, status, version, examineeId, limit + 1],
  );
  const { rows, next } = pageOf(found, limit, ({ position }) => position);
  return { rows: rows.map((row) => ({ ...row, id: streams.sessionId(row.stream) })), next };
}

export type TimestampedResponse = EventData<'ResponseRecorded'> & { readonly recordedAt: Date };

/** Each session's responses in the order given, with the scores that they have now, by session id. Scores count from 0. */
export async function readResponsesBySession(
  sql: Sql,
  sessionIds: readonly string[],
): Promise<Map<string, TimestampedResponse[]>> {
  const rows = await sql.query<{
    stream: string;
    type: string;
    data: EventData<'ResponseRecorded'>;
    packed: Buffer | null;
    recordedAt: Date;
  }>(
    `SELECT stream, type, data, packed, recorded_at AS "recordedAt" FROM events
     WHERE stream = ANY ($1) AND type IN ('ResponseRecorded', 'ResponseScored') ORDER BY stream, version`,
    [sessionIds.map(streams.session)],
  );
  const responses = new Map(sessionIds.map((id): [string, TimestampedResponse[]] => [id, []]));
  for (const row of rows) {
    const { stream, type, recordedAt } = row;
    const data = dataOf(row);
    const own = responses.get(streams.sessionId(stream)) ?? [];
    if (type === 'ResponseRecorded') own.push({ ...data, recordedAt });
    else
      for (const response of own)
        if (response.position === data.position) response.score = data.score;
  }
  return responses;
}

/** The settings that add columns to a file of scores. */
export interface ScoreColumnSettings {
  readonly subscores: readonly { name: string }[];
  readonly equateNumberCorrect: boolean;
}

/** Those settings of each published version, by version number, oldest first. */
export async function readScoreColumnSettings(
  sql: Sql,
  program: string,
): Promise<Map<number, ScoreColumnSettings>> {
  const rows = await sql.query<{ number: number } & ScoreColumnSettings>(
    `SELECT data -> 'version' AS number, coalesce(data #> '{settings,scores,subscores}', '[]') AS subscores,
            coalesce(data #> '{settings,scores,equateNumberCorrect}', 'false') AS "equateNumberCorrect"
     FROM events WHERE stream = $1 AND type = 'ProgramPublished' ORDER BY version`,
    [streams.program(program)],
  );
  return new Map(rows.map(({ number, ...settings }) => [number, settings]));
}

export type DatedEvent = NewEvent & { readonly recordedAt: Date };

/** The events that each session's result follows from, by session id. A start and an ending lack their large fields. */
export async function readDatedResultEvents(
  sql: Sql,
  sessionIds: readonly string[],
): Promise<Map<string, DatedEvent[]>> {
  const rows = await sql.query<DatedEvent & { stream: string; packed: Buffer | null }>(
    `SELECT stream, type, data - '{exposure,fieldTest,ineligible,excluded,seen}'::text[] AS data, recorded_at AS "recordedAt",
       CASE WHEN type = 'ResponseRecorded' THEN packed END AS packed
     FROM events WHERE stream = ANY ($1) AND type NOT IN ('ItemSelected', 'FieldTestItemSelected')
     ORDER BY stream, version`,
    [sessionIds.map(streams.session)],
  );
  const events = new Map(sessionIds.map((id): [string, DatedEvent[]] => [id, []]));
  for (const { stream, type, recordedAt, ...content } of rows)
    events
      .get(streams.sessionId(stream))
      ?.push({ type, data: dataOf<unknown>(content), recordedAt } as DatedEvent);
  return events;
}

export interface EndedSession {
  readonly id: string;
  readonly status: 'completed' | 'abandoned';
  readonly endedAt: Date;
  readonly start: Pick<EventData<'SessionStarted'>, 'examineeId' | 'prior'>;
  /** It may lack its large fields `exposure` and `answers`. */
  readonly ending: EventData<'SessionCompleted' | 'SessionAbandoned'>;
}

/**
 * The sessions that were given an item, in the order in which they ended, from one session on.
 * Null if that session has not ended.
 */
export async function listEndedSessionsWithItem(
  sql: Sql,
  program: string,
  itemId: string,
  { from, inclusive, limit }: { from: string; inclusive: boolean; limit: number },
): Promise<ResultPage<EndedSession, string> | null> {
  const [first] = await sql.query<{ tx: number; position: number }>(
    `SELECT tx, position FROM events WHERE stream = $1 AND ${IS_ENDING} ORDER BY version DESC LIMIT 1`,
    [streams.session(from)],
  );
  if (!first) return null;
  // With NOT EXISTS, PostgreSQL would look for reopenings among all of staff's actions.
  const rows = await sql.query<
    Omit<EndedSession, 'id' | 'status'> & { stream: string; type: string }
  >(
    `SELECT stream, type, recorded_at AS "endedAt", data - 'exposure' AS ending,
       (SELECT data - 'ineligible' FROM events WHERE stream = ended.stream AND version = 1) AS start
     FROM events ended WHERE program = $1 AND (tx, position) >= ($2, $3) AND ${IS_ENDING} AND data -> 'itemIds' ? $4
       AND (SELECT bool_or(type = 'SessionReopened') FROM events WHERE stream = ended.stream AND version > ended.version) IS NOT TRUE
     ORDER BY tx, position LIMIT $5`,
    [program, first.tx, first.position + (inclusive ? 0 : 1), itemId, limit + 1],
  );
  const sessions = rows.map(({ stream, type, ...session }): EndedSession => ({
    id: streams.sessionId(stream),
    status: type === 'SessionCompleted' ? 'completed' : 'abandoned',
    ...session,
  }));
  return pageOf(sessions, limit, ({ id }) => id);
}
