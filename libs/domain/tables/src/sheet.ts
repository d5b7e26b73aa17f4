import { cleanCell, dialectOf, parseRecords, UNCLOSED_QUOTE } from './csv-text';
import { decodeText, type SourceFile } from './decode';
import { decimalMarkOf, type DecimalMark } from './numbers';
import type { Problems } from './problems';
import { workbookRecords } from './workbook';

export const TABLE_EXTENSIONS = ['.csv', '.tsv', '.xlsx'];
export const EMPTY_FILE = 'The file is empty.';

export interface Row {
  readonly row: number;
  readonly cells: readonly string[];
}

/** A file's non-empty rows, with trimmed cells. */
export interface Sheet {
  readonly file: string;
  readonly rows: readonly Row[];
  readonly decimalMark: DecimalMark;
  /** The values that somewhere had spaces around them. */
  readonly padded: ReadonlySet<string>;
}

/**
 * Reads a CSV, TSV or Excel file. If it cannot, it adds an error to `problems` and returns null.
 */
export async function readSheet(file: SourceFile, problems: Problems): Promise<Sheet | null> {
  const records = isWorkbook(file)
    ? await workbookRecords(file, problems)
    : textRecords(file, problems);
  if (!records) return null;
  const padded = new Set<string>();
  for (const cells of records) {
    for (const cell of cells) if (cell !== cell.trim()) padded.add(cell.trim());
  }
  const rows = records
    .map((cells, index) => ({ row: index + 1, cells: cells.map(cleanCell) }))
    .filter(({ cells }) => cells.some((cell) => cell !== ''));
  if (rows.length === 0) {
    problems.error({ file: file.name }, EMPTY_FILE);
    return null;
  }
  return { file: file.name, rows, decimalMark: decimalMarkOf(rows), padded };
}

export function isWorkbook({ name }: SourceFile): boolean {
  return name.toLowerCase().endsWith('.xlsx');
}

function textRecords(file: SourceFile, problems: Problems): string[][] | null {
  const text = decodeText(file, problems);
  if (text === null) return null;
  const { delimiter, declaration } = dialectOf(text);
  const records = parseRecords(text.slice(declaration.length), delimiter);
  if (Array.isArray(records)) return records;
  problems.error({ file: file.name, row: records.unclosedAfter + 1 }, UNCLOSED_QUOTE);
  return null;
}
