import type { Column } from './data-table';
import type { Cell } from './download';

export interface Sort {
  readonly by: string;
  readonly descending: boolean;
}

const collator = new Intl.Collator('en', { numeric: true });

function compare(a: Cell, b: Cell): number {
  if (a === null || b === null) return Number(a !== null) - Number(b !== null);
  return typeof a === 'number' && typeof b === 'number'
    ? a - b
    : collator.compare(String(a), String(b));
}

/** The rows that have `filter` in one of their text columns, sorted. `filter` must be in lower case. */
export function shownRows<Row>(
  rows: readonly Row[],
  columns: readonly Column<Row>[],
  filter: string,
  sort: Sort | undefined,
): Row[] {
  const texts = columns.filter((column) => !column.number);
  const found = rows.filter(
    (row) =>
      !filter ||
      texts.some(({ value }) =>
        String(value(row) ?? '')
          .toLowerCase()
          .includes(filter),
      ),
  );
  const by = columns.find((column) => column.name === sort?.by)?.value;
  return by ? found.sort((a, b) => (sort?.descending ? -1 : 1) * compare(by(a), by(b))) : found;
}
