import { stringify } from 'csv-stringify/sync';

export type Cell = string | number | boolean | null;

/** CSV text in which no text cell can run as a spreadsheet formula. Null is an empty cell. */
export function csvLines(rows: readonly (readonly Cell[])[]): string {
  return stringify([...rows], {
    cast: {
      string: (text) => (/^'*[=+\-@\t\r]/.test(text) ? `'${text}` : text),
      boolean: String,
    },
  });
}
