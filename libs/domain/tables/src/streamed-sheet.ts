import { csvBlocksOf, type CsvBlock } from './csv-blocks';
import { DIALECT_SAMPLE, dialectOf, UNCLOSED_QUOTE } from './csv-text';
import { decodeToUtf8, type SourceFile } from './decode';
import { decimalMarkOf } from './numbers';
import type { Problems } from './problems';
import { Rows } from './rows';
import { EMPTY_FILE, isWorkbook, readSheet, type Row, type Sheet } from './sheet';
import {
  checkSize,
  columnsUnder,
  headerIndexOf,
  MAX_CELLS,
  rejectExtraCells,
  TITLE_ROWS,
  widthOf,
  withColumns,
  type NameRule,
  type TableHeader,
} from './table';

/** A `Sheet` whose rows are not held in memory. */
export interface StreamedSheet extends Pick<Sheet, 'file' | 'decimalMark'> {
  readonly rows: Rows;
  /** No row has more cells. */
  readonly width: number;
}

export interface StreamedTable extends StreamedSheet, TableHeader {}

const MOST_BYTES_PER_CHARACTER = 3;
/** Padding short rows takes time, even if they are not held. */
const MAX_STREAMED_CELLS = 10 * MAX_CELLS;

/** Gives the rows and problems of `readSheet`, for a file that may have millions of rows. */
export async function streamSheet(
  file: SourceFile,
  problems: Problems,
): Promise<StreamedSheet | null> {
  if (isWorkbook(file)) {
    const sheet = await readSheet(file, problems);
    return (
      sheet && {
        file: sheet.file,
        decimalMark: sheet.decimalMark,
        rows: Rows.of(sheet.rows),
        width: Infinity,
      }
    );
  }
  const bytes = decodeToUtf8(file, problems);
  if (!bytes) return null;
  const start = bytes.toString('utf8', 0, MOST_BYTES_PER_CHARACTER * DIALECT_SAMPLE);
  const { delimiter, declaration } = dialectOf(start);
  const blocks = csvBlocksOf(bytes.subarray(Buffer.byteLength(declaration)), delimiter);
  if (!Array.isArray(blocks)) {
    problems.error({ file: file.name, row: blocks.unclosedAfter + 1 }, UNCLOSED_QUOTE);
    return null;
  }
  const rows = rowsOf(blocks);
  if (rows.first(1).length === 0) {
    problems.error({ file: file.name }, EMPTY_FILE);
    return null;
  }
  const mayHaveCommas = bytes.includes(delimiter === ',' ? '"' : ',');
  const width = blocks.reduce((most, block) => Math.max(most, block.width), 0);
  return { file: file.name, rows, width, decimalMark: mayHaveCommas ? decimalMarkOf(rows) : '.' };
}

function rowsOf(blocks: readonly CsvBlock[]): Rows {
  let total = 0;
  const numbered = blocks.map(({ count, records }) => {
    const above = total;
    total += count;
    return (): Row[] => {
      const rows: Row[] = [];
      let row = above;
      for (const cells of records()) {
        row++;
        if (cells[0] !== '' || cells.some(Boolean)) rows.push({ row, cells });
      }
      return rows;
    };
  });
  return new Rows(numbered, total);
}

/** As `tableOf`. With `holdsRows`, the table's rows are in memory. */
export function streamedTableOf(
  sheet: StreamedSheet,
  headerKeys: readonly string[],
  problems: Problems,
  { names, holdsRows }: { names: NameRule; holdsRows: boolean },
): StreamedTable {
  const { file } = sheet;
  const top = sheet.rows.first(TITLE_ROWS);
  const labels = top[headerIndexOf(file, top, headerKeys, problems)];
  const below = sheet.rows.filter(({ row }) => row > labels.row);
  const most = holdsRows ? MAX_CELLS : MAX_STREAMED_CELLS;
  const count = labels.cells.length * below.capacity > most ? countOf(below) : 0;
  const body = checkSize(file, labels, count, most, problems) ? below : Rows.of([]);
  if (sheet.width > widthOf(labels)) rejectExtraCells(file, labels, body, problems);
  const { used, ...header } = columnsUnder(file, labels, body, problems, names);
  const usesAll = used.at(-1) === used.length - 1;
  const rows = body.map((row) =>
    usesAll && row.cells.length === used.length ? row : withColumns(row, used),
  );
  return { ...sheet, ...header, rows: holdsRows ? rows.held() : rows };
}

function countOf(rows: Rows): number {
  let count = 0;
  rows.forEach(() => count++);
  return count;
}
