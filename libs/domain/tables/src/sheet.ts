import { CsvError, parse } from 'csv-parse/sync';
import { decodeText, type SourceFile } from './decode';
import { decimalMarkOf, type DecimalMark } from './numbers';
import type { Problems } from './problems';
import { workbookRecords } from './workbook';

export const TABLE_EXTENSIONS = ['.csv', '.tsv', '.xlsx'];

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
  const records = file.name.toLowerCase().endsWith('.xlsx')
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
    problems.error({ file: file.name }, 'The file is empty.');
    return null;
  }
  return { file: file.name, rows, decimalMark: decimalMarkOf(rows), padded };
}

function cleanCell(cell: string): string {
  // Remove the leading apostrophe that `csvLines` adds to keep text from being read as a formula.
  return cell
    .trim()
    .replace(/^'(?='*[=+\-@][^']*$)/, '')
    .normalize();
}

const LENIENT = {
  relax_column_count: true,
  relax_quotes: true,
  ltrim: true,
  record_delimiter: ['\r\n', '\n', '\r'],
};

function textRecords(file: SourceFile, problems: Problems): string[][] | null {
  const text = decodeText(file, problems);
  if (text === null) return null;
  const declared = /^"?sep=(.)"?(?=[\r\n])/i.exec(text);
  const delimiter = declared?.[1] ?? delimiterOf(text);
  try {
    return parse(text.slice(declared?.[0].length), optionsFor(delimiter));
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    problems.error(
      { file: file.name, row: Number(error.records) + 1 },
      'A quotation mark opens a cell and is not closed. Inside a quoted cell, write a quotation mark twice.',
    );
    return null;
  }
}

function optionsFor(delimiter: string): typeof LENIENT & { delimiter: string } {
  return { ...LENIENT, delimiter, ltrim: delimiter !== '\t' };
}

/** The delimiter that splits the most lines. A comma loses ties, as it may be a decimal mark. */
function delimiterOf(text: string): string {
  const lines = text
    .slice(0, 200_000)
    .replace(/"[^"]*"/g, '')
    .split(/[\r\n]+/, 50);
  const splits = (delimiter: string): number => lines.filter((l) => l.includes(delimiter)).length;
  return ['\t', ';', ','].reduce((best, next) => (splits(next) > splits(best) ? next : best));
}
