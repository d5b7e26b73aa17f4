import type { Problems } from './problems';
import type { Row, Sheet } from './sheet';

export interface TableHeader {
  readonly headerRow: number;
  readonly header: readonly string[];
  /** The header as `columnKey` writes it. */
  readonly keys: readonly string[];
}

/** A sheet with a header. Every row has as many cells as the header. */
export interface Table extends Sheet, TableHeader {}

/** When two columns are duplicates. */
export type NameRule = 'by-key' | 'exact' | 'repeatable' | ((name: string) => 'by-key' | 'exact');

/** A header as a condition names it: `Word Count` is WORD.COUNT, and `2nd` is X2ND. */
export function columnKey(name: string): string {
  return name
    .normalize()
    .replace(/[^\p{L}\p{N}._]/gu, '.')
    .replace(/^(?=\d)/, 'X')
    .toUpperCase();
}

/** Finds a column however its words are joined: `item_id`, `Item ID` or `ItemId`. -1 if it is absent. */
export function columnOf({ keys }: TableHeader, key: string): number {
  const withoutSeparators = (text: string): string => text.replace(/[._]/g, '');
  return keys.findIndex((other) => withoutSeparators(other) === withoutSeparators(key));
}

export function isMissing(cell: string): boolean {
  return cell === '' || cell === 'NA';
}

export const TITLE_ROWS = 10;
/**
 * Short rows are padded to the header's width, so without a limit a small file could exhaust
 * memory.
 */
export const MAX_CELLS = 50_000_000;

/**
 * Splits a sheet into its header and rows. The header is the first row that holds one of
 * `headerKeys` or, failing that, the first with two cells. Rows above it are titles. `names` says
 * when two columns are duplicates: if their `columnKey` is equal, only if they are exactly equal
 * (for item ids), or never, in which case the caller checks. A function chooses for each column.
 */
export function tableOf(
  sheet: Sheet,
  headerKeys: readonly string[],
  problems: Problems,
  names: NameRule = 'by-key',
): Table {
  const { file } = sheet;
  const start = headerIndexOf(file, sheet.rows.slice(0, TITLE_ROWS), headerKeys, problems);
  const labels = sheet.rows[start];
  const below = sheet.rows.slice(start + 1);
  const body = checkSize(file, labels, below.length, MAX_CELLS, problems) ? below : [];
  rejectExtraCells(file, labels, body, problems);
  const { used, ...header } = columnsUnder(file, labels, body, problems, names);
  return { ...sheet, ...header, rows: body.map((row) => withColumns(row, used)) };
}

export function headerIndexOf(
  file: string,
  top: readonly Row[],
  headerKeys: readonly string[],
  problems: Problems,
): number {
  let start = top.findIndex(({ cells }) => cells.some((c) => headerKeys.includes(columnKey(c))));
  if (start < 0)
    start = Math.max(
      0,
      top.findIndex(({ cells }) => cells.filter(Boolean).length > 1),
    );
  for (const { row } of top.slice(0, start)) {
    problems.warning({ file, row }, 'This row stands above the header, and is taken as a title.');
  }
  return start;
}

export function checkSize(
  file: string,
  { row, cells }: Row,
  rows: number,
  mostCells: number,
  problems: Problems,
): boolean {
  if (cells.length * rows <= mostCells) return true;
  problems.error(
    { file, row },
    `With ${cells.length} columns and ${rows} rows, the table has over ${mostCells.toLocaleString('en')} cells.`,
  );
  return false;
}

/** The number of columns up to the last one with a header. */
export function widthOf(labels: Row): number {
  return labels.cells.findLastIndex(Boolean) + 1;
}

export function rejectExtraCells(
  file: string,
  labels: Row,
  body: { forEach(visit: (row: Row) => void): void },
  problems: Problems,
): void {
  const width = widthOf(labels);
  body.forEach(({ row, cells }) => {
    const extra = cells.findIndex((cell, column) => column >= width && cell !== '');
    if (extra >= 0) {
      problems.error(
        { file, row, column: `column ${extra + 1}` },
        `The row has more cells than the header's ${width}. Put a cell that holds the separator in quotation marks.`,
      );
    }
  });
}

/** Names the columns that have a header or a value. `used` has their places in the rows. */
export function columnsUnder(
  file: string,
  labelRow: Row,
  body: { some(test: (row: Row) => unknown): boolean },
  problems: Problems,
  names: NameRule,
): TableHeader & { used: number[] } {
  const { row: headerRow, cells: labels } = labelRow;
  const unnamed = new Set([...Array(widthOf(labelRow)).keys()].filter((at) => labels[at] === ''));
  body.some(({ cells }) => {
    for (const column of unnamed) if (cells[column]) unnamed.delete(column);
    return unnamed.size === 0;
  });
  const used = [...Array(widthOf(labelRow)).keys()].filter((column) => !unnamed.has(column));
  const header = used.map((column) => labels[column] || `column ${column + 1}`);
  const keys = header.map(columnKey);
  const seen = new Set<string>();
  header.forEach((name, column) => {
    const rule = typeof names === 'function' ? names(name) : names;
    const key = rule === 'exact' ? name : keys[column];
    if (seen.has(key) && names !== 'repeatable') {
      problems.error(
        { file, row: headerRow, column: header[column] },
        `Two columns are named ${key}.`,
      );
    }
    seen.add(key);
  });
  return { headerRow, header, keys, used };
}

export function withColumns({ row, cells }: Row, used: readonly number[]): Row {
  return { row, cells: used.map((column) => cells[column] ?? '') };
}

/** The rows by their id, in file order. A blank or repeated id is an error, and is left out. */
export function rowsById(table: Table, column: number, problems: Problems): Map<string, Row> {
  const byId = new Map<string, Row>();
  for (const row of table.rows) {
    const id = row.cells[column];
    const place = { file: table.file, row: row.row, column: table.header[column] };
    const first = byId.get(id);
    if (isMissing(id) || id === 'N/A') problems.error(place, 'The id is missing.');
    else if (first) problems.error(place, `The id "${id}" is already used in row ${first.row}.`);
    else byId.set(id, row);
  }
  const [id = '', last] = [...byId].at(-1) ?? [];
  if (/^((grand )?totals?|sum|mean|average):?$/i.test(id))
    problems.warning(
      { file: table.file, row: last?.row },
      `"${id}" is read as an id. If this row sums up the others, delete it.`,
    );
  return byId;
}

/** A header in capitals without separators, so that `Item ID` and `item_id` are both ITEMID. */
export function compactHeaderKey(name: string): string {
  return columnKey(name).replace(/[._]/g, '');
}
