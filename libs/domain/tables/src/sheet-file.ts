import { stringify } from 'csv-stringify/sync';
import type { SourceFile } from './decode';
import { looksNumeric } from './numbers';
import type { Sheet } from './sheet';

/**
 * Writes a sheet as a CSV file in UTF-8, with each cell as it was read. A file with decimal commas
 * keeps them, and has semicolons between its cells.
 */
export function csvFileOf({ file, rows, decimalMark }: Sheet): SourceFile {
  const text = stringify(
    rows.map(({ cells }) => cells.map(withoutFormula)),
    {
      delimiter: decimalMark === ',' ? ';' : ',',
      quoted_match: decimalMark === ',' ? /\t/ : /[\t;]/,
    },
  );
  return { name: file.replace(/\.\w+$/, '.csv'), bytes: Buffer.from(text) };
}

/** A signed number is no formula, so it stays as other tools expect it. */
function withoutFormula(cell: string): string {
  return looksNumeric(cell) || cell === '-Inf' ? cell : cell.replace(/^(?='*[=+\-@])/, "'");
}
