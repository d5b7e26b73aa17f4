import { parseNumber } from '@umbra/tables';
import { HIGHEST_MARK } from './headers/item-headers';
import type { LogTable } from './headers/log-table';
import type { ItemColumns } from './headers/wide-items';
import type { LogReader } from './log-reader';
import { pointsPossibleIn } from './summary-row';

/** Marks are written to two decimals. */
const ROUNDING = 0.0051;

/** The highest mark that the log states for an item's column, or NaN. `table` still has all its rows. */
export function highestMarkOf(table: LogTable, { id, score }: ItemColumns): number {
  const inHeader = score.name === id ? undefined : HIGHEST_MARK.exec(score.name)?.[1];
  return Number((pointsPossibleIn(table)?.cells[score.at] ?? inHeader)?.replace(',', '.'));
}

/** The score that a mark stands for, which is a fraction if the mark lies between two. */
export function scoreOfMark(mark: number, marksPerScore: number): number {
  const nearest = Math.round(mark / marksPerScore);
  return Math.abs(mark - nearest * marksPerScore) <= ROUNDING ? nearest : mark / marksPerScore;
}

/**
 * Turns marks into scores where the log gives another highest mark than the item's highest score.
 * A mark between two scores stays a fraction, and is refused as one.
 */
export function withMarksAsScores(
  table: LogTable,
  columns: readonly (ItemColumns & { item: number })[],
  { items, settings, meanings, table: whole }: LogReader,
): LogTable {
  const marked = columns.flatMap(({ id, item, score }) => {
    const highest = highestMarkOf(whole, { id, score });
    const steps = items[item].b.length;
    if (!highest || highest === steps + settings.lowestScore) return [];
    meanings.set(score, `score, from marks out of ${highest}`, id);
    return [{ at: score.at, highest, perScore: highest / steps }];
  });
  if (marked.length === 0) return table;
  const rows = table.rows.map(({ row, cells }) => {
    const scores = [...cells];
    for (const { at, highest, perScore } of marked) {
      const mark = parseNumber(cells[at], table.decimalMark) ?? NaN;
      if (!(mark >= 0 && mark <= highest)) continue;
      const score = scoreOfMark(mark, perScore);
      scores[at] = String(score + settings.lowestScore).replace('.', table.decimalMark);
    }
    return { row, cells: scores };
  });
  return { ...table, rows };
}
