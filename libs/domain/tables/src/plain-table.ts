import { csvLines, type Cell } from './csv-output';
import type { SourceFile } from './decode';
import { parseNumber } from './numbers';
import { columnKey, isMissing, type Table } from './table';

/**
 * A table that is being edited, to be written out again. Each row holds its cells by `columnKey`.
 */
export interface PlainTable {
  readonly header: readonly string[];
  readonly rows: readonly ReadonlyMap<string, Cell>[];
}

/**
 * Converts a table for editing. Decimal commas become points, so that its rows can be joined with
 * another file's.
 */
export function plainTable({ header, keys, rows, decimalMark }: Table): PlainTable {
  const numeric = keys.map(
    (key, column) =>
      decimalMark === ',' &&
      !/^(ST)?ID$/.test(key) &&
      rows.every(
        ({ cells }) => isMissing(cells[column]) || parseNumber(cells[column], ',') !== null,
      ),
  );
  const plain = (cell: string, column: number): Cell =>
    numeric[column] ? parseNumber(cell, ',') : cell;
  return {
    header,
    rows: rows.map(
      ({ cells }) => new Map(cells.map((cell, column) => [keys[column], plain(cell, column)])),
    ),
  };
}

/** Builds a table from rows of cells, of which the first is the header. */
export function tableFrom([names, ...rows]: readonly (readonly Cell[])[]): PlainTable {
  const header = names.map(String);
  return {
    header,
    rows: rows.map(
      (cells) => new Map(cells.map((cell, column) => [columnKey(header[column]), cell])),
    ),
  };
}

/** One CSV file with the rows of all the tables, and the columns of any. */
export function joinedCsvFile(name: string, ...tables: readonly PlainTable[]): SourceFile {
  const columns = new Map<string, string>();
  for (const label of tables.flatMap(({ header }) => header))
    if (!columns.has(columnKey(label))) columns.set(columnKey(label), label);
  const rows = tables.flatMap((table) =>
    table.rows.map((row) => [...columns.keys()].map((key) => asNumberIfSame(row.get(key) ?? null))),
  );
  return { name, bytes: Buffer.from(csvLines([[...columns.values()], ...rows])) };
}

/** As text, a negative number would get the apostrophe that keeps a formula from running. */
function asNumberIfSame(cell: Cell): Cell {
  return typeof cell === 'string' && /^-\d/.test(cell) && String(Number(cell)) === cell
    ? Number(cell)
    : cell;
}
