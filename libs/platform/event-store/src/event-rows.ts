import { erasableFieldsOf, type EventType } from '@umbra/events';
import { pack, Unpacker } from './packed-json';

// How events lie in the rows of the table. A row and its two index entries take 280 bytes before any
// data, so an `ItemSelected` shares the row of the start or the response that it is appended with.
// Such a row has the type and version of its first event, and the position of the selection.

/** SQL cannot read any field of these events. */
export type PackedType = 'ResponseRecorded' | 'ItemSelected' | 'FieldTestItemSelected';

/** What goes into the column `packed`. The other fields stay in `data`, where SQL can read them. */
const PACKED_FIELDS: Partial<Record<string, readonly string[] | 'all'>> = {
  SessionStarted: ['ineligible', 'excluded', 'seen'],
  ResponseRecorded: 'all',
  ItemSelected: 'all',
  FieldTestItemSelected: 'all',
  SessionCompleted: ['exposure', 'answers'],
  SessionAbandoned: ['exposure', 'answers'],
} satisfies Record<PackedType, 'all'> & Partial<Record<EventType, unknown>>;

/** The SQL for the columns that `eventsIn` needs, beside `type` and `version`. */
export const CONTENT = 'data, packed, with_selection AS "withSelection"';
/** The SQL for the number of events in a row, and for the version of its last. */
export const EVENT_COUNT = '(1 + with_selection::integer)';
export const LAST_VERSION = '(version + with_selection::integer)';
/** The SQL for whether a row holds a selection of either kind. */
export const HAS_SELECTION = `(with_selection OR type IN ('ItemSelected', 'FieldTestItemSelected'))`;

interface Event {
  readonly type: string;
  readonly version: number;
  readonly position?: number;
  readonly data?: unknown;
}

/** A row as it is read. Without `data` and `packed`, it gives events without data. */
export type Row<E extends Event> = E & {
  readonly packed?: Buffer | null;
  readonly withSelection: boolean;
};

/** The row's events, in order. With `types` it gives only those, and does not unpack a selection in vain. */
export function eventsIn<E extends Event>(row: Row<E>, types?: readonly string[]): E[] {
  const { packed, withSelection, ...columns } = row;
  const unpacker = packed ? new Unpacker(packed) : null;
  const first = columns as { -readonly [Key in keyof Event]: Event[Key] };
  const { position, version } = first;
  if (unpacker) first.data = Object.assign(unpacker.next() as object, first.data);
  if (withSelection && position !== undefined) first.position = position - 1;

  const events = !types || types.includes(first.type) ? [first] : [];
  if (withSelection && (!types || types.includes('ItemSelected')))
    events.push({
      ...first,
      type: 'ItemSelected',
      version: version + 1,
      ...(position !== undefined && { position }),
      data: unpacker?.next(),
    });
  return events as E[];
}

/** The data of a row's first event. */
export function dataOf<Data>({ data, packed }: { data: Data; packed: Buffer | null }): Data {
  return packed ? Object.assign(new Unpacker(packed).next() as object, data) : data;
}

interface NewRowEvent extends Event {
  readonly stream: string;
  /** Only an import gives one. Events that share a row share its time. */
  readonly recordedAt?: string;
}

/** A row as JSON can carry it to an INSERT. */
export type NewRow<E extends NewRowEvent = NewRowEvent> = E & {
  readonly packed: string | null;
  readonly withSelection: boolean;
};

/** The rows that hold these events, which have been checked against their schemas. */
export function rowsFor<E extends NewRowEvent>(events: readonly E[]): NewRow<E>[] {
  const rows: NewRow<E>[] = [];
  for (let k = 0; k < events.length; k++) {
    const event = events[k];
    const selection = sharesRow(event, events.at(k + 1)) ? events[++k] : null;
    const { data, toPack } = splitData(event);
    const bytes = toPack && pack(selection ? [toPack, selection.data] : [toPack]);
    const packed = bytes && `\\x${bytes.toString('hex')}`;
    rows.push({ ...event, data, packed, withSelection: selection !== null });
  }
  return rows;
}

function sharesRow(event: NewRowEvent, next: NewRowEvent | undefined): boolean {
  return (
    next?.type === 'ItemSelected' &&
    (event.type === 'ResponseRecorded' || event.type === 'SessionStarted') &&
    next.stream === event.stream &&
    next.version === event.version + 1 &&
    next.recordedAt === event.recordedAt
  );
}

function splitData(event: Event): { data: unknown; toPack: object | null } {
  const fields = PACKED_FIELDS[event.type];
  if (!fields) return { data: event.data, toPack: null };
  // Erasure can change only what is in `data`.
  const erasable = erasableFieldsOf(event.type).map(({ name }) => name);
  if (fields === 'all' && erasable.length === 0) return { data: {}, toPack: event.data as object };
  const isPacked = (field: string): boolean =>
    (fields === 'all' || fields.includes(field)) && !erasable.includes(field);
  const entries = Object.entries(event.data as object);
  return {
    data: Object.fromEntries(entries.filter(([field]) => !isPacked(field))),
    toPack: Object.fromEntries(entries.filter(([field]) => isPacked(field))),
  };
}
