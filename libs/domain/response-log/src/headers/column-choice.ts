import type { TimeUnit } from '@umbra/program';
import type { Problems } from '@umbra/tables';
import { durationOf } from '../cells/durations';
import { isUsualCode } from '../cells/missing-codes';
import { scoreWordOf } from '../cells/score-words';
import { settingText } from './column-setting';
import { isWordForScore, rankOf, type Meaning } from './header-words';
import { sampleOf, shareOf, type Expected, type LogColumn, type LogTable } from './log-table';
import { hasRepeats, variesWithin } from './repeats';

/** A column that may have some meaning. The lowest rank is the surest. */
export interface Candidate extends LogColumn {
  readonly rank: number;
  /** The unit that its header states, if it holds times. */
  readonly unit?: TimeUnit;
}

/** The surest first. A column that `log.columns` names has no rivals but others that it names. */
export function inOrder<Column extends Candidate>(candidates: readonly Column[]): Column[] {
  const mapped = candidates.filter(({ isMapped }) => isMapped);
  return mapped.length > 0
    ? mapped.map((column) => ({ ...column, rank: 0 }))
    : [...candidates].sort((a, b) => a.rank - b.rank);
}

export function candidatesFor(meaning: Meaning, columns: readonly LogColumn[]): Candidate[] {
  const ranked = columns.map((column) => ({ ...column, rank: rankOf(column.name, meaning) }));
  return inOrder(ranked.filter(({ rank }) => rank >= 0));
}

/** Those that pass a test, or all if none does. */
export function preferring<Column>(
  columns: readonly Column[],
  test: (column: Column) => boolean,
): readonly Column[] {
  const passing = columns.length > 1 ? columns.filter(test) : [];
  return passing.length > 0 ? passing : columns;
}

export function rejectRivals(
  { file, headerRow: row }: LogTable,
  [first, second]: readonly LogColumn[],
  what: string,
  problems: Problems,
): void {
  problems.error(
    { file, row, column: second.header },
    `Both "${first.header}" and "${second.header}" could hold ${what}. Leave one out, as in ${settingText([second.header, 'ignore'])}.`,
  );
}

/** Chooses among columns such as `response` and `score`, by their cells and then by their headers. */
export function chooseScores<Column extends Candidate>(
  table: LogTable,
  candidates: readonly Column[],
  { isScore }: Expected,
  problems: Problems,
  { item, examinee }: { item?: LogColumn; examinee?: LogColumn } = {},
): Column | undefined {
  const { file, rows, headerRow: row } = table;
  // A code that no setting lists yet must not hand the scores to a column of numbered options.
  const mayHoldScores = ({ at, rank }: Column): boolean =>
    shareOf(
      rows,
      at,
      (cell) => isScore(cell) || isUsualCode(cell) || scoreWordOf(cell, true) !== undefined,
    ) > 0.7 ||
    (rank === 0 && sampleOf(rows, at).length === 0);
  const possible = preferring(candidates, mayHoldScores);
  // The points possible, or a flag for the items that count, are the same for everyone.
  const tellsPeopleApart = (column: Column): boolean => variesWithin(rows, column, item);
  const isSure = possible.length < 2 || possible[0].rank === 0;
  const better =
    !isSure && possible.find((column) => isWordForScore(column.name) && tellsPeopleApart(column));
  const [first, ...others] =
    better && !tellsPeopleApart(possible[0])
      ? [better, ...possible.filter((column) => column !== better && tellsPeopleApart(column))]
      : possible;
  const valueOf = (cell: string): number => scoreWordOf(cell, true) ?? parseFloat(cell);
  const rival = others.find(
    (other) =>
      other.rank === first.rank ||
      (shareOf(rows, other.at, isScore) === 1 &&
        rows.some(
          ({ cells }) => Math.abs(valueOf(cells[first.at]) - valueOf(cells[other.at])) > 0,
        )),
  );
  // A `grade` that is the same in all of a person's rows is their year at school.
  const describesPerson = (column: Column): boolean =>
    !!examinee && !variesWithin(rows, column, examinee) && variesWithin(rows, first, examinee);
  if (rival && rival.rank === first.rank) {
    if (rows.some(({ cells }) => cells[first.at] !== cells[rival.at]))
      rejectRivals(table, [first, rival], 'the scores', problems);
  } else if (rival && !describesPerson(rival))
    problems.warning(
      { file, row },
      `The scores are read from "${first.header}", and "${rival.header}" has others. If those are the right ones, set ${settingText([first.header, 'ignore'])}.`,
    );
  return first;
}

/** Chooses among columns such as `rt` and `time`, of which one may hold dates. */
export function chooseTimes<Column extends Candidate>(
  { rows, decimalMark }: LogTable,
  candidates: readonly Column[],
): Column | undefined {
  const isTime = (cell: string): boolean => durationOf(cell, decimalMark, 'seconds') !== null;
  return candidates.find(
    ({ at, isMapped, name }) =>
      isMapped || rankOf(name, 'time') === 0 || shareOf(rows, at, isTime) > 0.5,
  );
}

/**
 * The column that keeps an examinee's tests apart. One such as `wave` or `attempt` may mean other
 * things, so it counts only if it explains why the examinee, or the examinee's `item`, comes twice.
 */
export function chooseSession(
  { file, rows, headerRow: row }: LogTable,
  columns: readonly LogColumn[],
  { examinee, item }: { examinee: LogColumn; item?: LogColumn },
  problems: Problems,
): LogColumn | undefined {
  const candidates = candidatesFor('session', columns);
  if (candidates[0]?.rank === 0) return candidates[0];
  // A date with the time of each response would make a test of every row.
  const varying = candidates.filter(
    (column) =>
      variesWithin(rows, column, examinee) &&
      !(item && /date/i.test(column.name) && !hasRepeats(rows, examinee, column)),
  );
  if (varying.length === 0) return undefined;
  const key = item ? [examinee, item] : [examinee];
  if (hasRepeats(rows, ...key)) return varying.find((column) => !hasRepeats(rows, ...key, column));
  const [{ header }] = varying;
  problems.warning(
    { file, row, column: header },
    `The column "${header}" is left out, and an examinee's rows are scored as one test, though they differ in it. To keep them apart, set ${settingText([header, 'session'])}.`,
  );
  return undefined;
}
