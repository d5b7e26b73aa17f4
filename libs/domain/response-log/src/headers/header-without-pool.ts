import { looksNumeric, type Row } from '@umbra/tables';
import { isBlank, isSystemMissing } from '../cells/blanks';
import { scoreWordOf } from '../cells/score-words';
import { hasMeaning, rankOf } from './header-words';
import type { Expected, LogColumn } from './log-table';

/** So many people hardly ever all differ in their score on an item. */
export const MANY_PEOPLE = 6;

function isScoreLike(cell: string): boolean {
  return looksNumeric(cell) || isSystemMissing(cell) || scoreWordOf(cell, false) !== undefined;
}

function filled(cells: readonly string[]): string[] {
  return cells.filter((cell) => !isBlank(cell));
}

/**
 * Whether the first row names its items by numbers. They all differ, and either count upwards for
 * longer than a person's answers would by chance, or most are above all the cells under them.
 */
function isHeaderOfNumbers([{ cells }, ...below]: readonly Row[]): boolean {
  const numbers = cells.filter((cell) => /^\d+$/.test(cell)).map(Number);
  if (numbers.length < 2 || new Set(numbers).size < numbers.length) return false;
  if (cells.slice(1).some((cell, k) => isBlank(cell) && below.some((row) => row.cells[k + 1])))
    return false;
  const countsUp = numbers.every((number, k) => number === numbers[0] + k);
  const highest = Math.max(
    0,
    ...below.map((row) => row.cells.slice(1).reduce((most, one) => Math.max(most, +one || 0), 0)),
  );
  const above = numbers.filter((number) => number > highest).length;
  return countsUp ? numbers.length >= 5 || above > 0 : above > numbers.length / 2;
}

/** Whether the first row holds a person's scores, perhaps after an id. */
export function startsWithoutHeader(rows: readonly Row[], { isScore }: Expected): boolean {
  const [first, ...others] = rows[0].cells;
  const scores = filled(others);
  if (isHeaderOfNumbers(rows) || hasMeaning(first)) return false;
  const fits = (cell: string): boolean => isScoreLike(cell) || isScore(cell);
  // A title such as `Spring, 2024` is shorter than the rows under it.
  return scores.every(fits) && (isBlank(first) || fits(first) || scores.length > 1);
}

/** The header for a log that has none: I1, I2 and so on, after `id` if the first column tells people apart. */
export function idsWithoutHeader(rows: readonly Row[]): string[] {
  const firsts = rows.map(({ cells }) => cells[0]);
  const hasIds =
    new Set(firsts).size === firsts.length
      ? rows.length >= MANY_PEOPLE ||
        firsts.some((cell) => /^\d{3}/.test(cell) || !(isBlank(cell) || isScoreLike(cell)))
      : filled(firsts).length > 0 && !filled(firsts).some(isScoreLike);
  const width = rows.reduce(
    (most, { cells }) => Math.max(most, cells.findLastIndex(Boolean) + 1),
    0,
  );
  const count = Math.min(width, rows[0].cells.length) - Number(hasIds);
  return [...(hasIds ? ['id'] : []), ...Array.from({ length: count }, (_, k) => `I${k + 1}`)];
}

/** The index of a wide log's header among its top rows: the first of the widest that hold no scores. */
export function headerWithoutPool(top: readonly Row[]): number {
  let [header, width] = [0, 0];
  top.forEach(({ cells }, k) => {
    const names = filled(cells);
    const holdsScores = 2 * names.filter(isScoreLike).length >= names.length;
    if (holdsScores && !isHeaderOfNumbers(top.slice(k))) return;
    // A header may leave the corner above the ids empty, or lack it.
    const lacksCorner = width > 1 && (holdsScores || top[header].cells[0] === '');
    if (names.length > width + Number(lacksCorner)) [header, width] = [k, names.length];
  });
  return header;
}

/**
 * Whether a log with a column of scores has a row for each response, with its items `at` a column.
 * A `name` and a `score` may as well be a person's and a total, beside a column for each item.
 */
export function isListOfResponses(
  columns: readonly LogColumn[],
  at: number,
  below: readonly Row[],
): boolean {
  if (rankOf(columns[at].name, 'item') < 2) return true;
  const cellsAt = (column: number): string[] =>
    filled(below.map(({ cells }) => cells[column] ?? ''));
  const others = columns.filter(
    (column) => !hasMeaning(column.name) && cellsAt(column.at).some((cell) => /^\d$/.test(cell)),
  );
  return others.length < 2 || new Set(cellsAt(at)).size <= below.length / 2;
}
