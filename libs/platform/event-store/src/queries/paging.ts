/** Which page of a list to read. */
export interface PageRequest {
  /** The `next` of the page before, or 0 for the first page. */
  readonly after: number;
  readonly limit: number;
  readonly order?: 'oldest' | 'newest';
}

export interface ResultPage<Row, Next = number> {
  readonly rows: Row[];
  /** Null on the last page. */
  readonly next: Next | null;
}

/** The SQL for "comes later in the list" and for the list's direction. */
export function orderingOf({ order }: PageRequest): { beyond: string; direction: string } {
  return order === 'newest' ? { beyond: '<', direction: 'DESC' } : { beyond: '>', direction: '' };
}

/** A query asks for one row more than `limit`, which shows whether another page follows. */
export function pageOf<Row, Next>(
  rows: readonly Row[],
  limit: number,
  nextAfter: (last: Row) => Next,
): ResultPage<Row, Next> {
  return {
    rows: rows.slice(0, limit),
    next: rows.length > limit ? nextAfter(rows[limit - 1]) : null,
  };
}

/** Every page of a list, one after another. */
export async function* allPages<Row>(
  readPage: (after: number) => Promise<ResultPage<Row>>,
): AsyncGenerator<Row[]> {
  for (let after: number | null = 0; after !== null;) {
    const { rows, next }: ResultPage<Row> = await readPage(after);
    yield rows;
    after = next;
  }
}
