import { isMissing, type Problems } from '@umbra/tables';
import { candidatesFor, chooseSession, rejectRivals } from './column-choice';
import { isRowNames, keyOf, rankOf } from './header-words';
import { sampleOf, type LogColumn, type LogTable } from './log-table';
import { hasRepeats } from './repeats';

export interface ExamineeColumns {
  /** Without it, people are numbered by row. */
  readonly examinee?: LogColumn;
  readonly session?: LogColumn;
}

/** Finds the columns that say whose test a row is, among the `columns` that hold nothing else. */
export function examineeColumnsOf(
  table: LogTable,
  columns: readonly LogColumn[],
  problems: Problems,
): ExamineeColumns {
  const { file, rows, headerRow: row } = table;
  const withSession = (examinee: LogColumn): ExamineeColumns => ({
    examinee,
    session: chooseSession(table, columns, { examinee }, problems),
  });
  const named = candidatesFor('examinee', columns);
  if (named[1]?.isMapped) rejectRivals(table, named, 'the examinee ids', problems);
  if (named[0]?.isMapped) return withSession(named[0]);

  const rowNames = columns.find(({ at, name }) => at === 0 && isRowNames(name));
  const hasOwnNames = rowNames && sampleOf(rows, 0).some((cell) => !/^\d+$/.test(cell));
  // A column such as `person_sex` starts as an id does, and its repeats show that it is none.
  const sure = columns.find(
    (column) =>
      /^(examinee|person|id$)/.test(keyOf(column.name)) &&
      (rankOf(column.name, 'examinee') >= 0 || !hasRepeats(rows, column)),
  );
  if (rowNames && hasOwnNames && !hasRepeats(rows, rowNames)) return withSession(rowNames);
  if (sure) return withSession(sure);

  const likely = named.find(({ at }) => sampleOf(rows, at).length > 0);
  if (likely) {
    const found = withSession(likely);
    const key = found.session ? [likely, found.session] : [likely];
    const hasGaps = rows.some(({ cells }) => isMissing(cells[likely.at]));
    if (!hasGaps && !hasRepeats(rows, ...key)) return found;
    problems.warning(
      { file, row, column: likely.header },
      `The column "${likely.header}" is left out, because an id in it is missing or repeated. Each row is scored as a test of its own.`,
    );
  }
  return rowNames ? withSession(rowNames) : {};
}
