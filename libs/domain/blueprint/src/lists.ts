import { isMissing, parseNumber, type Table } from '@umbra/tables';

const SEPARATOR = ';';

/** Each row's values, in a column where a cell may hold several. A missing cell has none. */
export interface ListValues {
  readonly texts: readonly (readonly string[])[];
  /** The same values, if every one is a number. */
  readonly numbers: readonly (readonly number[])[] | null;
}

/** Null if no cell is a list. */
export function listsIn(
  cells: readonly (string | null)[],
  { decimalMark }: Pick<Table, 'decimalMark'>,
): ListValues | null {
  if (!cells.some((cell) => cell?.includes(SEPARATOR))) return null;
  const texts = cells.map((cell) => {
    const values = cell?.split(SEPARATOR).map((value) => value.trim()) ?? [];
    return [...new Set(values.filter((value) => !isMissing(value)))];
  });
  const numbers = texts.map((values) =>
    values.map((text) => parseNumber(text, decimalMark) ?? NaN),
  );
  return { texts, numbers: numbers.flat().some(Number.isNaN) ? null : numbers };
}
