import { isMissing, type Problems, type Row } from '@umbra/tables';
import { isBlank } from './cells/blanks';
import { settingText } from './headers/column-setting';
import type { Expected, LogColumn, LogTable } from './headers/log-table';
import { rejectUnknownItems } from './headers/unknown-columns';
import { withoutItemsMessage } from './headers/without-items';
import { examineeColumnsOf, type ExamineeColumns } from './headers/wide-examinees';
import { itemColumnsOf, type ItemColumns } from './headers/wide-items';
import {
  entryOf,
  groupColumnsOf,
  sessionColumnsOf,
  timeCellsOf,
  checkTimes,
  type LogReader,
} from './log-reader';
import { LoggedResponses, type LogContent, type TestRows } from './log-content';
import { withMarksAsScores } from './marks';
import { withoutKeyRow, withoutSummaryRow } from './summary-row';

/** Where a log of wide format has what. */
export interface WideLayout {
  readonly items: readonly ItemColumns[];
  /** The table with only the rows that are people's. */
  readonly people: LogTable;
}

/** Null if no column is an item's. Without `knowsScores`, a row of totals may look like a person's. */
export function wideLayoutOf(
  table: LogTable,
  expected: Expected,
  problems: Problems,
  { knowsScores = true } = {},
): WideLayout | null {
  const items = itemColumnsOf(table, expected, problems);
  if (items.length === 0) {
    const { file, header, headerRow: row } = table;
    problems.error({ file, row }, withoutItemsMessage(header, expected.itemOrder));
    return null;
  }
  const holdsScores = ({ cells }: Row): boolean =>
    knowsScores &&
    items.every(({ score: { at } }) => isBlank(cells[at]) || expected.isScore(cells[at]));
  return {
    items,
    people: withoutSummaryRow(
      withoutKeyRow(table, items, expected.answerKeys, problems),
      holdsScores,
      problems,
    ),
  };
}

/** Reads a log with a row for each person, and a column for each item. Null if its columns have an error. */
export function readWideFormat(
  reader: LogReader,
  { items, people }: WideLayout,
): LogContent | null {
  const { positions, meanings, problems, scores } = reader;
  const read = items
    .map((columns) => ({ ...columns, item: positions.get(columns.id) ?? -1 }))
    .filter(({ item }) => item >= 0);
  const times = timeCellsOf(reader, read);
  for (const { id, score, option, time } of items) {
    const isRead = positions.get(id) !== -1;
    meanings.set(score, isRead ? 'score' : reader.skipped.meaning, id);
    meanings.set(option, isRead ? 'option' : reader.skipped.meaning, id);
    if (time) meanings.set(time, `time in ${times.unitOf(time)}`, id);
  }
  const table = withMarksAsScores(
    people,
    read.filter(({ score, option }) => score !== option),
    reader,
  );
  const groups = groupColumnsOf(
    reader,
    items.map(({ score }) => score),
  );
  const free = (): LogColumn[] => meanings.unread().filter(({ at }) => !groups.has(at));
  const who = examineeColumnsOf(table, free(), problems);
  meanings.set(who.examinee, 'examinee id');
  meanings.set(who.session, 'session id');
  if (reader.poolSize !== null) checkOtherColumns(reader, free(), items, who);
  if (problems.errors > 0) return null;

  const sessions = sessionColumnsOf(reader, [
    who.examinee,
    ...items.flatMap(({ score, time }) => [score, time]),
  ]);
  const firstRows = new Map<string, number>();
  const tests: TestRows[] = [];
  const responses = new LoggedResponses(table.rows.capacity * read.length);
  // Most of a sheet's cells may be blank, so they are passed over with few steps.
  const places = read.map(({ score }) => score.at);
  const hasOption = ({ cells }: Row, { option, item }: (typeof read)[number]): boolean =>
    !!option && reader.options.canScore(cells[option.at], item);
  table.rows.forEach((line) => {
    const number = tests.length;
    for (let k = 0; k < places.length; k++) {
      const columns = read[k];
      if (scores.isPlainBlank(line.cells[places[k]]) && !hasOption(line, columns)) continue;
      const entry = entryOf(reader, times, line, columns.item, columns);
      if (entry) responses.add(number, line.row, entry);
    }
    groups.read(number, line);
    sessions.read(number, line);
    const identity = identityOf(reader, line, who, firstRows);
    tests.push({ number, ...identity, row: line.row, answered: 0, facts: {} });
  }, reader.onProgress);
  scores.report(() => true, problems);
  groups.describe(meanings);
  const content = { tests, responses, groups, details: sessions.finish(meanings, problems) };
  checkTimes(reader, times, content);
  return content;
}

function checkOtherColumns(
  { table, expected, meanings, problems }: LogReader,
  unknown: readonly LogColumn[],
  items: readonly ItemColumns[],
  { examinee }: ExamineeColumns,
): void {
  const scored = new Set(items.map(({ id }) => id));
  const findings = { unknown, scored, hasExamineeIds: !!examinee, advice: meanings.groupAdvice };
  rejectUnknownItems(table, findings, expected, problems);
}

/** `firstRows` holds the row of each test so far. */
function identityOf(
  { table: { file, headerRow }, problems }: LogReader,
  { row, cells }: Row,
  { examinee, session }: ExamineeColumns,
  firstRows: Map<string, number>,
): Pick<TestRows, 'examineeId' | 'sessionId'> {
  if (!examinee) return { examineeId: String(row - headerRow) };
  const [examineeId, sessionId] = [cells[examinee.at], session && cells[session.at]];
  const place = { file, row, column: examinee.header };
  const key = `${examineeId}\0${sessionId}`;
  const first = firstRows.get(key);
  if (isMissing(examineeId) || examineeId === 'N/A') problems.error(place, 'The id is missing.');
  else if (first)
    problems.error(
      place,
      `The id "${examineeId}" is already used in row ${first}. If a column tells retakes apart, name it, as in ${settingText(['HEADER', 'session'])}.`,
    );
  else firstRows.set(key, row);
  return { examineeId, ...(sessionId && { sessionId }) };
}
