import { CONTENT, eventsIn, HAS_SELECTION, type Row, type Sql } from '@umbra/event-store';
import { streams, type EventData } from '@umbra/events';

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

const SELECTIONS = `SELECT stream, type, version, ${CONTENT} FROM events WHERE ${HAS_SELECTION}`;

/** The items that a row's selection handed out: the selected one, and the rest of its stage. */
function itemsIn(row: Row<Selection>): SeenItem[] {
  return eventsIn<Selection>(row, ['ItemSelected', 'FieldTestItemSelected']).flatMap(
    ({ data: { itemId, stimulusId, handed = [] } }) => [{ itemId, stimulusId }, ...handed],
  );
}

/** The items that an examinee has been given in a program, in any of its versions. One session may be left out. */
export async function itemsSeenBy(
  sql: Sql,
  program: string,
  examineeId: string,
  exceptSessionId = '',
): Promise<SeenItem[]> {
  const rows = await sql.query<Row<Selection>>(
    `SELECT shown.* FROM events start, LATERAL (${SELECTIONS} AND stream = start.stream OFFSET 0) shown
     WHERE start.type = 'SessionStarted' AND start.program = $1 AND start.data ->> 'examineeId' = $2 AND start.stream <> $3`,
    [program, examineeId, streams.session(exceptSessionId)],
    'items-seen-by',
  );
  const items = rows.flatMap(itemsIn);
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
