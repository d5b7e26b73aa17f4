import { Button, Group, Table, Text, TextInput, UnstyledButton } from '@mantine/core';
import { useVirtualizer } from '@tanstack/react-virtual';
import { ArrowDown, ArrowUp, ChevronsUpDown, Download, Search } from 'lucide-react';
import { useDeferredValue, useMemo, useRef, useState, type ReactNode } from 'react';
import { counted, whole } from '../format';
import { downloadCsv, type Cell } from './download';
import { Empty } from './layout';
import { shownRows, type Sort } from './shown-rows';

export interface Column<Row> {
  readonly name: string;
  /** What is sorted, filtered and exported. */
  readonly value: (row: Row) => Cell;
  readonly show?: (row: Row) => ReactNode;
  readonly number?: boolean;
  readonly width?: number;
}

/** A column of numbers, shown by `format`. */
export function numbers<Row>(
  name: string,
  value: (row: Row) => number | null,
  format: (value: number | null) => string = whole,
): Column<Row> {
  return { name, value, show: (row) => format(value(row)), number: true };
}

interface Props<Row> {
  /** It also names the exported file. */
  readonly name: string;
  readonly rows: readonly Row[];
  readonly columns: readonly Column<Row>[];
  readonly keyOf: (row: Row, place: number) => string | number;
  readonly empty: ReactNode;
  readonly height?: number;
  readonly sort?: Sort;
}

/** Sorts, filters and exports. Only the rows in view are drawn. */
export function DataTable<Row>({
  name,
  rows,
  columns,
  keyOf,
  empty,
  height = 520,
  sort: firstSort,
}: Props<Row>): ReactNode {
  const [sort, setSort] = useState(firstSort);
  const [typed, setTyped] = useState('');
  const filter = useDeferredValue(typed.trim().toLowerCase());
  const shown = useMemo(
    () => shownRows(rows, columns, filter, sort),
    [rows, columns, filter, sort],
  );

  const scroller = useRef<HTMLDivElement>(null);
  const virtual = useVirtualizer({
    count: shown.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => 36,
    overscan: 12,
    initialRect: { width: 800, height },
    useFlushSync: false,
  });
  if (rows.length === 0) return <Empty>{empty}</Empty>;
  const drawn = virtual.getVirtualItems();
  const spacer = (gap: number): ReactNode => gap > 0 && <tr aria-hidden style={{ height: gap }} />;
  const save = (): void =>
    downloadCsv(`${name.toLowerCase().replaceAll(' ', '-')}.csv`, [
      columns.map((column) => column.name),
      ...shown.map((row) => columns.map(({ value }) => value(row))),
    ]);

  return (
    <>
      <Group mb="xs" gap="sm" wrap="nowrap">
        <TextInput
          size="xs"
          flex="0 1 200px"
          miw={0}
          aria-label={`Filter ${name}`}
          placeholder="Filter"
          leftSection={<Search size={14} />}
          value={typed}
          onChange={(event) => setTyped(event.target.value)}
        />
        <Text size="xs" c="dimmed" flex="1 0 auto">
          {filter && `${whole(shown.length)} of `}
          {counted(rows.length, 'row')}
        </Text>
        <Button
          size="xs"
          variant="default"
          flex="none"
          leftSection={<Download size={14} />}
          aria-label={`Export ${name}`}
          onClick={save}
        >
          Export
        </Button>
      </Group>
      <div
        className="scroller"
        style={{ maxHeight: height }}
        ref={scroller}
        tabIndex={0}
        role="group"
        aria-label={`${name}, scrollable`}
      >
        <Table
          stickyHeader
          highlightOnHover
          aria-label={name}
          aria-rowcount={shown.length + 1}
          borderColor="var(--line)"
        >
          <Table.Thead>
            <Table.Tr aria-rowindex={1}>
              {columns.map(({ name: by, number, width }) => {
                const order =
                  sort?.by !== by ? undefined : sort.descending ? 'descending' : 'ascending';
                const Arrow = !order ? ChevronsUpDown : order === 'ascending' ? ArrowUp : ArrowDown;
                return (
                  <Table.Th key={by} scope="col" aria-sort={order} data-number={number} miw={width}>
                    <UnstyledButton
                      fz="sm"
                      fw={600}
                      onClick={() =>
                        setSort({ by, descending: order ? order === 'ascending' : Boolean(number) })
                      }
                    >
                      {by} <Arrow size={12} opacity={order ? 1 : 0.5} aria-hidden />
                    </UnstyledButton>
                  </Table.Th>
                );
              })}
            </Table.Tr>
          </Table.Thead>
          <Table.Tbody>
            {spacer(drawn[0]?.start ?? 0)}
            {drawn.map(({ index }) => (
              <Table.Tr
                key={keyOf(shown[index], index)}
                data-index={index}
                ref={virtual.measureElement}
                aria-rowindex={index + 2}
              >
                {columns.map(({ name: column, value, show = value, number }) => (
                  <Table.Td key={column} data-number={number}>
                    {show(shown[index])}
                  </Table.Td>
                ))}
              </Table.Tr>
            ))}
            {spacer(virtual.getTotalSize() - (drawn.at(-1)?.end ?? 0))}
          </Table.Tbody>
        </Table>
        {shown.length === 0 && <Empty>No row matches the filter.</Empty>}
      </div>
    </>
  );
}
