/** A list that the server gives in pages. */
export interface RowSource<Row, Cursor = number> {
  /** All that decides which rows it has. */
  readonly key: readonly unknown[];
  read(
    page: { after: Cursor | undefined; limit: number },
    signal?: AbortSignal,
  ): Promise<[rows: Row[], next: Cursor | null]>;
}

export interface ReadRows<Row> {
  readonly rows: readonly Row[];
  readonly hasMore: boolean;
  /** How many were asked for. */
  readonly wanted: number;
  readonly tookMs: number;
}

/** More would take too much of a browser's memory. */
export const MOST_ROWS = 100_000;
const MOST_PER_REQUEST = 1000;

export async function readRows<Row, Cursor>(
  source: RowSource<Row, Cursor>,
  wanted: number,
  { signal, onProgress }: { signal?: AbortSignal; onProgress?: (rows: number) => void } = {},
): Promise<ReadRows<Row>> {
  const [rows, started] = [[] as Row[], performance.now()];
  let after: Cursor | null | undefined;
  while (after !== null && rows.length < wanted) {
    signal?.throwIfAborted();
    const limit = Math.min(MOST_PER_REQUEST, wanted - rows.length);
    const [page, next]: [Row[], Cursor | null] = await source.read({ after, limit }, signal);
    rows.push(...page);
    after = next;
    onProgress?.(rows.length);
  }
  return { rows, hasMore: after !== null, wanted, tookMs: performance.now() - started };
}
