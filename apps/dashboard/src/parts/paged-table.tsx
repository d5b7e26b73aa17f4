import { Text } from '@mantine/core';
import { keepPreviousData, useMutation, useQuery } from '@tanstack/react-query';
import { useMemo, useState, type ReactNode } from 'react';
import { clock, whole } from '../format';
import { DataTable, type Column, type RestOfRows, type TableProps } from './data-table';
import { Empty, Notice } from './layout';
import { Loaded, Refused } from './loaded';
import { MOST_ROWS, readRows, type ReadRows, type RowSource } from './table/read-rows';
import { ROWS_PER_PAGE, useTableState } from './table/table-state';

/** So many rows are read at first, and follow every change of the log. */
const LIVE_ROWS = 200;
/** A longer list is read again after this many times as long as reading it took. */
const PAUSE_FACTOR = 20;
const SHORTEST_PAUSE_MS = 3000;

interface Props<Row, Cursor> extends Omit<TableProps<Row>, 'rows' | 'columns' | 'rest' | 'sort'> {
  readonly source: RowSource<Row, Cursor>;
  /** Keep it the same function between drawings, since a filter's texts are made again when it changes. */
  readonly columnsFor: (rows: readonly Row[]) => readonly Column<Row>[];
  /** Even its first rows take the server long. */
  readonly slow?: boolean;
}

/** The table of a list that comes in pages. A filter, a sorting or an export reads all of them. */
export function PagedTable<Row, Cursor>({
  source,
  columnsFor,
  slow,
  ...table
}: Props<Row, Cursor>): ReactNode {
  const [{ filter, sort, page }] = useTableState(table.name);
  const [progress, setProgress] = useState(0);
  const needed = filter.trim() || sort ? MOST_ROWS : page * ROWS_PER_PAGE;
  const wanted = Math.min(MOST_ROWS, LIVE_ROWS * Math.ceil(needed / LIVE_ROWS));
  const isLive = !slow && wanted === LIVE_ROWS;
  const query = useQuery({
    queryKey: [source.key, wanted],
    queryFn: async ({ signal }) => ({
      ...(await readRows(source, wanted, { signal, onProgress: isLive ? undefined : setProgress })),
      of: JSON.stringify(source.key),
    }),
    placeholderData: keepPreviousData,
    structuralSharing: isLive,
    refetchInterval: ({ state }) =>
      !isLive && Math.max(SHORTEST_PAUSE_MS, PAUSE_FACTOR * (state.data?.tookMs ?? 0)),
    meta: { refresh: isLive ? 'change' : 'action' },
  });
  const exporting = useMutation({ mutationFn: () => readRows(source, MOST_ROWS) });
  const rows = query.data?.rows;
  const columns = useMemo(() => columnsFor(rows ?? []), [columnsFor, rows]);

  const restOf = (read: ReadRows<Row> & { of: string }): RestOfRows<Row> | undefined => {
    const isWaiting =
      read.of !== JSON.stringify(source.key) || (read.hasMore && read.wanted < wanted);
    if (!isWaiting && !read.hasMore) return undefined;
    return {
      waiting: isWaiting && (
        <Empty>Reading the rows{!isLive && progress > 0 && `: ${whole(progress)} so far`}</Empty>
      ),
      isExporting: exporting.isPending,
      readAll: (then) =>
        exporting.mutate(undefined, {
          onSuccess: (all) =>
            then(all.rows, columnsFor(all.rows), {
              Incomplete: all.hasMore ? `Only the first ${MOST_ROWS} rows` : undefined,
            }),
        }),
    };
  };
  const isCut = [query.data, exporting.data].some(
    (read) => read?.hasMore && read.wanted === MOST_ROWS,
  );
  return (
    <Loaded query={query}>
      {(read) => (
        <>
          {isCut && (
            <Notice tone="warn" title={`The table has only the first ${whole(MOST_ROWS)} rows`}>
              Its filter, its sorting and its export miss the others. Narrow the list, or use the
              API.
            </Notice>
          )}
          <Refused error={exporting.error} />
          <DataTable {...table} rows={read.rows} columns={columns} rest={restOf(read)} />
          {!isLive &&
            read.tookMs * PAUSE_FACTOR > SHORTEST_PAUSE_MS &&
            !query.isPlaceholderData && (
              <Text size="xs" c="dimmed" mt={4}>
                As of {clock(query.dataUpdatedAt)}
              </Text>
            )}
        </>
      )}
    </Loaded>
  );
}
