import { Group, Table, UnstyledButton } from '@mantine/core';
import { ArrowDown, ArrowUp, ChevronsUpDown } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Column } from './column';
import type { Sort } from './shown-rows';

/** One page of a table. On a phone, the style sheet stacks each row's cells under their names. */
export function Rows<Row>({
  name,
  rows,
  columns,
  keyOf,
  sort,
  onSort,
}: {
  name: string;
  rows: readonly Row[];
  columns: readonly Column<Row>[];
  keyOf: (row: Row, place: number) => string | number;
  sort?: Sort;
  onSort: (sort: Sort) => void;
}): ReactNode {
  return (
    <Table
      className="data-table"
      stickyHeader
      highlightOnHover
      aria-label={name}
      borderColor="var(--line)"
    >
      <Table.Thead>
        <Table.Tr>
          {columns.map(({ name: by, number, width, controls }) => {
            const order =
              sort?.by !== by ? undefined : sort.descending ? 'descending' : 'ascending';
            const Arrow = !order ? ChevronsUpDown : order === 'ascending' ? ArrowUp : ArrowDown;
            return (
              <Table.Th key={by} scope="col" aria-sort={order} data-number={number} miw={width}>
                {controls ? (
                  by
                ) : (
                  <UnstyledButton
                    fz="sm"
                    fw={600}
                    onClick={() =>
                      onSort({ by, descending: order ? order === 'ascending' : Boolean(number) })
                    }
                  >
                    <Group component="span" gap={4} wrap="nowrap">
                      {by}
                      <Arrow
                        size={12}
                        opacity={order ? 1 : 0.5}
                        style={{ flex: 'none' }}
                        aria-hidden
                      />
                    </Group>
                  </UnstyledButton>
                )}
              </Table.Th>
            );
          })}
        </Table.Tr>
      </Table.Thead>
      <Table.Tbody>
        {rows.map((row, place) => (
          <Table.Tr key={keyOf(row, place)} data-index={place}>
            {columns.map(({ name: column, value, show = value, number, controls }) => (
              <Table.Td
                key={column}
                data-number={number}
                data-label={column}
                data-controls={controls}
              >
                <div>{show(row)}</div>
              </Table.Td>
            ))}
          </Table.Tr>
        ))}
      </Table.Tbody>
    </Table>
  );
}
