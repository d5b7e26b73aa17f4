import { dataOf, LAST_VERSION, readStream, type Sql } from '@umbra/event-store';
import { streams, type NewEvent } from '@umbra/events';
import {
  evolve,
  evolveResult,
  initialResultState,
  initialState,
  type ResultState,
  type Session,
  type SessionTimes,
} from '@umbra/session-record';

/** A session as readers get it: without its selections, and with its times. */
export type SessionRecord = ResultState & SessionTimes;

/** A row of the log, without the large fields of a start, a selection and an ending. */
export type RecordRow = NewEvent & {
  readonly program: string;
  readonly stream: string;
  readonly version: number;
  readonly lastVersion: number;
  readonly recordedAt: Date;
  readonly packed: Buffer | null;
};

/** The SQL for the columns of a `RecordRow`. */
export const RECORD_COLUMNS = `program, stream, version, ${LAST_VERSION} AS "lastVersion", type, recorded_at AS "recordedAt",
  CASE WHEN type NOT IN ('ItemSelected', 'FieldTestItemSelected') THEN data - '{exposure,fieldTest,ineligible,excluded,seen}'::text[] END AS data,
  CASE WHEN type = 'ResponseRecorded' THEN packed END AS packed`;

/** In the order of `ids`. An unknown id is passed over. */
export async function readSessionRecords(
  sql: Sql,
  ids: readonly string[],
): Promise<SessionRecord[]> {
  const names = ids.map(streams.session);
  const rows = await sql.continuity.guard((known) =>
    sql.query<RecordRow>(
      `SELECT ${RECORD_COLUMNS} FROM events WHERE (SELECT require_log($2)) AND stream = ANY ($1) ORDER BY stream, version`,
      [names, known],
    ),
  );
  const byStream = groupedBy(rows, ({ stream }) => stream);
  return names.flatMap((name) => (byStream.has(name) ? recordOf(byStream.get(name) ?? []) : []));
}

/** `Map.groupBy`, which Node 20 lacks. */
export function groupedBy<Row, Key>(
  rows: readonly Row[],
  keyOf: (row: Row) => Key,
): Map<Key, Row[]> {
  const groups = new Map<Key, Row[]>();
  for (const row of rows) {
    const own = groups.get(keyOf(row));
    if (own) own.push(row);
    else groups.set(keyOf(row), [row]);
  }
  return groups;
}

/** The state after these rows of one stream, which may have gaps. The first must be its start. */
export function recordOf([start, ...rows]: readonly RecordRow[]): SessionRecord {
  if (start.type !== 'SessionStarted')
    throw new Error(`${start.stream} does not begin with a start.`);
  let state: ResultState = initialResultState(
    streams.sessionId(start.stream),
    start.program,
    start.data,
  );
  const answeredAt = new Map<number, Date>();
  for (const row of rows) {
    const event = { type: row.type, data: dataOf<unknown>(row) } as NewEvent;
    state = evolveResult({ ...state, version: row.version - 1 }, event);
    if (event.type === 'ResponseRecorded' || event.type === 'AnswerSaved')
      answeredAt.set(event.data.position, row.recordedAt);
  }
  return {
    ...state,
    version: (rows.at(-1) ?? start).lastVersion,
    startedAt: start.recordedAt,
    endedAt: rows.find(({ version }) => version === state.endingVersion)?.recordedAt ?? null,
    answeredAt,
  };
}

/** The whole session, or null if there is none. It reads on from `known`, if that is given. */
export async function readSession(sql: Sql, id: string, known?: Session): Promise<Session | null> {
  let session = known ?? null;
  for (const event of await readStream(sql, streams.session(id), session?.version)) {
    if (session) session = evolve(session, event);
    else if (event.type === 'SessionStarted') session = initialState(id, event.program, event.data);
  }
  return session;
}
