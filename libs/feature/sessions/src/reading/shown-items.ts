import {
  bankOfProgramSql,
  programsOfBankSql,
  CONTENT,
  eventsIn,
  HAS_SELECTION,
  type Row,
  type Sql,
} from '@umbra/event-store';
import { streams, type EventData } from '@umbra/events';
import { groupedBy } from '@umbra/tables';

/** An item that an examinee was given. */
export interface SeenItem {
  readonly itemId: string;
  readonly stimulusId: string | null;
}

interface Selection {
  readonly stream: string;
  readonly type: string;
  readonly version: number;
  readonly data: EventData<'ItemSelected' | 'FieldTestItemSelected'>;
}

interface ImportedRow {
  readonly type: 'SeenItemsImported';
  readonly data: EventData<'SeenItemsImported'>;
}

function isImported(row: Row<Selection> | ImportedRow): row is ImportedRow {
  return row.type === 'SeenItemsImported';
}

/** Few enough that unpacking their events holds up no request. */
const SESSIONS_PER_READ = 50;

const SELECTIONS = `SELECT stream, type, version, ${CONTENT} FROM events WHERE ${HAS_SELECTION}`;

/** The items that a row's selection handed out: the selected one, and the rest of its stage. */
function itemsIn(row: Row<Selection>): SeenItem[] {
  return eventsIn<Selection>(row, ['ItemSelected', 'FieldTestItemSelected']).flatMap(
    ({ data: { itemId, stimulusId, handed = [] } }) => [{ itemId, stimulusId }, ...handed],
  );
}

/**
 * The items that an examinee has been given in any version of a program, in the other programs of its
 * bank, and in the bank's imported history. One session may be left out.
 */
export async function itemsSeenBy(
  sql: Sql,
  program: string,
  examineeId: string,
  exceptSessionId = '',
): Promise<SeenItem[]> {
  // It is one statement, because every start waits for it.
  const rows = await sql.query<Row<Selection> | ImportedRow>(
    `WITH own AS MATERIALIZED (SELECT ${bankOfProgramSql('$1')} AS bank)
     SELECT shown.* FROM (SELECT $1::text COLLATE "C" AS program UNION ${programsOfBankSql('(SELECT bank FROM own)')}) sharing,
       LATERAL (SELECT stream FROM events WHERE type = 'SessionStarted' AND program = sharing.program
         AND data ->> 'examineeId' = $2 AND stream <> $3 OFFSET 0) start,
       LATERAL (${SELECTIONS} AND stream = start.stream OFFSET 0) shown
     UNION ALL SELECT stream, type, version, ${CONTENT} FROM events
       WHERE type = 'SeenItemsImported' AND data ->> 'examineeId' = $2 AND data ->> 'bank' = (SELECT bank FROM own)`,
    [program, examineeId, streams.session(exceptSessionId)],
    'items-seen-by',
  );
  const items = rows.flatMap((row) =>
    isImported(row)
      ? row.data.itemIds.map((itemId) => ({ itemId, stimulusId: null }))
      : itemsIn(row),
  );
  return [
    ...new Map(
      items.map((item) => [JSON.stringify([item.itemId, item.stimulusId]), item]),
    ).values(),
  ];
}

/** Those of the session streams that have been given the item. */
export async function streamsShown(
  sql: Sql,
  names: readonly string[],
  itemId: string,
): Promise<Set<string>> {
  if (names.length === 0) return new Set();
  const rows = await sql.query<Row<Selection>>(`${SELECTIONS} AND stream = ANY ($1)`, [names]);
  const shown = rows.filter((row) => itemsIn(row).some((item) => item.itemId === itemId));
  return new Set(shown.map(({ stream }) => stream));
}

/** For each item, the number of a program's running tests that have been given it. */
export async function viewsInRunningSessions(
  sql: Sql,
  program: string,
): Promise<Map<string, number>> {
  const running = await sql.query<{ stream: string }>(
    `SELECT stream FROM session_summaries WHERE program = $1 AND status = 'active'`,
    [program],
  );
  const views = new Map<string, number>();
  for (let at = 0; at < running.length; at += SESSIONS_PER_READ) {
    const names = running.slice(at, at + SESSIONS_PER_READ).map(({ stream }) => stream);
    const rows = await sql.query<Row<Selection>>(`${SELECTIONS} AND stream = ANY ($1)`, [names]);
    for (const own of groupedBy(rows, ({ stream }) => stream).values())
      for (const itemId of new Set(own.flatMap(itemsIn).map((item) => item.itemId)))
        views.set(itemId, (views.get(itemId) ?? 0) + 1);
  }
  return views;
}
