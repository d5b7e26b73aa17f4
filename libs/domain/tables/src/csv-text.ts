import { CsvError, parse } from 'csv-parse/sync';

export const UNCLOSED_QUOTE =
  'A quotation mark opens a cell and is not closed. Inside a quoted cell, write a quotation mark twice.';

/** The delimiter is detected in this many characters at the start of a file. */
export const DIALECT_SAMPLE = 200_000;

/** The text's delimiter. `declaration` is Excel's first line `sep=;`, or ''. */
export function dialectOf(text: string): { delimiter: string; declaration: string } {
  const [declaration = '', declared] = /^"?sep=(.)"?(?=[\r\n])/i.exec(text) ?? [];
  return { delimiter: declared ?? delimiterOf(text), declaration };
}

/** The delimiter that splits the most lines. A comma loses ties, as it may be a decimal mark. */
function delimiterOf(text: string): string {
  const lines = text
    .slice(0, DIALECT_SAMPLE)
    .replace(/"[^"]*"/g, '')
    .split(/[\r\n]+/, 50);
  const splits = (delimiter: string): number => lines.filter((l) => l.includes(delimiter)).length;
  return ['\t', ';', ','].reduce((best, next) => (splits(next) > splits(best) ? next : best));
}

/** The text's records, or the number of them before a quotation mark that is not closed. */
export function parseRecords(
  text: string,
  delimiter: string,
): string[][] | { unclosedAfter: number } {
  try {
    return parse(text, {
      relax_column_count: true,
      relax_quotes: true,
      record_delimiter: ['\r\n', '\n', '\r'],
      delimiter,
      ltrim: delimiter !== '\t',
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    return { unclosedAfter: Number(error.records) };
  }
}

export function cleanCell(cell: string): string {
  if (cell === '') return cell;
  // Remove the leading apostrophe that `csvLines` adds to keep text from being read as a formula.
  return cell
    .trim()
    .replace(/^'(?='*[=+\-@][^']*$)/, '')
    .normalize();
}
