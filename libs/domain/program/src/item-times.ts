import {
  rowsById,
  isMissing,
  abbreviatedList,
  numberProblem,
  parseNumber,
  tableOf,
  type Problems,
  type Row,
  type Sheet,
  type Table,
} from '@umbra/tables';
import type { TimeParameters } from '@umbra/timing';

const COLUMNS = ['ID', 'ALPHA', 'BETA'];
const RANGES = {
  ALPHA: { least: 0.01, most: 100, hint: 'It is 1 over the SD of the log time.' },
  BETA: { least: -5, most: 12, hint: 'It is the mean of the natural log of the time in seconds.' },
};

/** The time parameters of `itemtime`, by item id. `known` holds the operational and field-test ids. */
export function readItemTimes(
  sheet: Sheet,
  known: ReadonlySet<string> | null,
  problems: Problems,
): Map<string, TimeParameters> {
  const table = tableOf(sheet, COLUMNS, problems);
  const { file, keys } = table;
  const times = new Map<string, TimeParameters>();
  const absent = COLUMNS.filter((column) => !keys.includes(column));
  for (const column of absent)
    problems.error(
      { file, row: table.headerRow, column },
      `The column ${column} is required. The header has ${abbreviatedList(table.header)}.`,
    );
  if (absent.length > 0) return times;

  for (const [id, row] of rowsById(table, keys.indexOf('ID'), problems)) {
    if (known && !known.has(id))
      problems.error({ file, row: row.row, column: 'ID' }, `Item "${id}" is not in the pool.`);
    const time = timeIn(table, row, problems);
    if (time) times.set(id, time);
  }
  return times;
}

/** Null where both cells are empty. */
function timeIn(
  { file, keys, decimalMark }: Table,
  { row, cells }: Row,
  problems: Problems,
): TimeParameters | null {
  const cell = (column: string): string => cells[keys.indexOf(column)];
  if (Object.keys(RANGES).map(cell).every(isMissing)) return null;
  const [alpha, beta] = Object.entries(RANGES).map(([column, { least, most, hint }]) => {
    const value = parseNumber(cell(column), decimalMark);
    if (value === null)
      problems.error({ file, row, column }, numberProblem(cell(column), decimalMark));
    else if (value < least || value > most)
      problems.error(
        { file, row, column },
        `${column} must be from ${least} to ${most}, not ${value}. ${hint}`,
      );
    return value ?? NaN;
  });
  return { alpha, beta };
}
