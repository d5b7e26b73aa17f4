import { ActionIcon, Group, Text, TextInput } from '@mantine/core';
import { ChevronLeft, ChevronRight, Download, Search } from 'lucide-react';
import { use, useDeferredValue, useMemo, type ReactNode } from 'react';
import { counted, whole } from '../format';
import { BusyButton } from './busy-button';
import { downloadCsv } from './download';
import { Empty } from './layout';
import type { Column } from './table/column';
import { exportOf, ExportSubject, type Subject } from './table/export';
import { Rows } from './table/rows';
import { rowTexts, shownRows, type Sort } from './table/shown-rows';
import { ROWS_PER_PAGE, useTableState } from './table/table-state';

export { controls, numbers, times, type Column } from './table/column';

export interface TableProps<Row> {
  /** It also names the table in the address, and its export. */
  readonly name: string;
  readonly rows: readonly Row[];
  readonly columns: readonly Column<Row>[];
  readonly keyOf: (row: Row, place: number) => string | number;
  readonly empty: ReactNode;
  readonly height?: number;
  readonly sort?: Sort;
  /** What chose these rows, beyond the program and the page. An export states it. */
  readonly about?: Subject;
  /** `PagedTable` gives this while the server has more rows. */
  readonly rest?: RestOfRows<Row>;
}

export interface RestOfRows<Row> {
  /** Shown in place of the rows, while those at hand cannot answer the filter, the sorting or the page. */
  readonly waiting: ReactNode;
  readonly isExporting: boolean;
  readAll(
    then: (rows: readonly Row[], columns: readonly Column<Row>[], about: Subject) => void,
  ): void;
}

/** The dashboard's one table. It filters by the text that it shows, sorts, pages and exports. */
export function DataTable<Row>({
  name,
  rows,
  columns,
  keyOf,
  empty,
  height = 520,
  sort: firstSort,
  about,
  rest,
}: TableProps<Row>): ReactNode {
  const [state, change] = useTableState(name);
  const subject = use(ExportSubject);
  const filter = useDeferredValue(state.filter.trim());
  const { by, descending = false } = state.sort ?? firstSort ?? {};
  const sort = useMemo(() => (by === undefined ? undefined : { by, descending }), [by, descending]);
  const isFiltered = filter !== '';
  const texts = useMemo(
    () => (isFiltered ? rowTexts(rows, columns) : undefined),
    [rows, columns, isFiltered],
  );
  const shown = useMemo(
    () => shownRows(rows, columns, { filter, sort }, texts),
    [rows, columns, filter, sort, texts],
  );
  if (rows.length === 0 && !rest) return <Empty>{empty}</Empty>;

  const pages = Math.max(1, Math.ceil(shown.length / ROWS_PER_PAGE));
  const page = rest?.waiting ? state.page : Math.min(state.page, pages);
  const first = (page - 1) * ROWS_PER_PAGE;
  const onPage = shown.slice(first, first + ROWS_PER_PAGE);
  const save = (all = rows, allColumns = columns, more: Subject = {}): void => {
    const chosen = shownRows(all, allColumns, { filter, sort });
    const of = { ...subject, ...about, ...more, Filter: filter };
    const { file, cells } = exportOf(name, chosen, allColumns, of, new Date());
    downloadCsv(file, cells);
  };
  const total = rest ? `More than ${counted(rows.length, 'row')}` : counted(rows.length, 'row');

  return (
    <>
      <Group mb="xs" gap="sm">
        <TextInput
          size="xs"
          flex="0 1 200px"
          miw={90}
          w={90}
          aria-label={`Filter ${name}`}
          placeholder="Filter"
          autoComplete="off"
          leftSection={<Search size={14} />}
          value={state.filter}
          onChange={(event) => change({ filter: event.target.value })}
        />
        <Text size="xs" c="dimmed" flex="1 0 auto">
          {!rest?.waiting &&
            (isFiltered ? `${whole(shown.length)} of ${total.toLowerCase()}` : total)}
        </Text>
        {(pages > 1 || page > 1) && (
          <Pager
            name={name}
            page={page}
            pages={rest ? null : pages}
            onPage={(next) => change({ page: next })}
          />
        )}
        <BusyButton
          size="xs"
          variant="default"
          flex="none"
          leftSection={<Download size={14} />}
          aria-label={`Export ${name}`}
          busy={rest?.isExporting}
          onClick={() => (rest ? rest.readAll(save) : save())}
        >
          Export
        </BusyButton>
      </Group>
      <div
        key={page}
        className="scroller"
        style={{ maxHeight: height }}
        tabIndex={0}
        role="group"
        aria-label={`${name}, scrollable`}
      >
        <Rows
          name={name}
          rows={rest?.waiting ? [] : onPage}
          columns={columns}
          keyOf={keyOf}
          sort={sort}
          onSort={(next) => change({ sort: next })}
        />
        {rest?.waiting || (shown.length === 0 && <Empty>No row matches the filter.</Empty>)}
      </div>
    </>
  );
}

/** `pages` is null while not all rows have been read. */
function Pager({
  name,
  page,
  pages,
  onPage,
}: {
  name: string;
  page: number;
  pages: number | null;
  onPage: (page: number) => void;
}): ReactNode {
  // A button that became disabled would drop the keyboard's focus.
  const button = (label: string, to: number, icon: ReactNode): ReactNode => {
    const isOff = to < 1 || to > (pages ?? Infinity);
    return (
      <ActionIcon
        size={30}
        variant="default"
        aria-label={`${label} page of ${name}`}
        aria-disabled={isOff}
        data-disabled={isOff || undefined}
        onClick={() => isOff || onPage(to)}
      >
        {icon}
      </ActionIcon>
    );
  };
  return (
    <Group gap={6} wrap="nowrap">
      {button('Previous', page - 1, <ChevronLeft size={16} />)}
      <Text size="xs" aria-live="polite">
        Page {whole(page)}
        {pages !== null && ` of ${whole(pages)}`}
      </Text>
      {button('Next', page + 1, <ChevronRight size={16} />)}
    </Group>
  );
}
