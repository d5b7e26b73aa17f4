import { detached, type Problems, type Row, type Rows, type SourceLocation } from '@umbra/tables';
import { isBlank } from './cells/blanks';
import { isPendingWord } from './cells/score-words';
import type { TimeCells } from './cells/time-cells';
import { settingText } from './headers/column-setting';
import { optionRankOf } from './headers/header-words';
import type { Expected, LogColumn, LogTable } from './headers/log-table';
import { longColumnsOf, type LongColumns } from './headers/long-columns';
import { countDistinct } from './headers/repeats';
import { ItemCells } from './item-cells';
import {
  entryOf,
  groupColumnsOf,
  sessionColumnsOf,
  timeCellsOf,
  checkTimes,
  type LogReader,
  type ResponseColumns,
} from './log-reader';
import { LoggedResponses, type LogContent, type TestRows } from './log-content';
import { OptionalColumns, type ResponseRole } from './optional-columns';
import { withoutSummaryRow } from './summary-row';

const REPEAT_ADVICE = `Remove repeated rows, or name the column that tells retakes apart, as in ${settingText(['HEADER', 'session'])}.`;

/** Where a log of long format has what. */
export interface LongLayout {
  readonly columns: LongColumns;
  readonly optional: OptionalColumns;
  /** Those that hold responses. */
  readonly rows: Rows;
}

/** A log of long format, while it is being read. */
interface LongLog extends LongLayout {
  readonly reader: LogReader;
  readonly items: ItemCells;
  readonly times: TimeCells;
  readonly responses: LoggedResponses;
}

/** Null if it reported an error. */
export function longLayoutOf(
  table: LogTable,
  expected: Expected,
  problems: Problems,
): LongLayout | null {
  const columns = longColumnsOf(table, expected, problems);
  if (!columns) return null;
  const optional = new OptionalColumns(table, problems);
  const { rows } = withoutSummaryRow(table, ({ cells }) => cells[columns.item.at] !== '', problems);
  return { columns, optional, rows };
}

/** Reads a log with a row for each response. */
export function readLongFormat(reader: LogReader, layout: LongLayout): LogContent {
  const { problems, meanings } = reader;
  const { columns, optional, rows } = layout;
  const { examinee, item, score, option, session, time } = columns;
  const times = timeCellsOf(reader, [columns]);
  const responses = new LoggedResponses(rows.capacity);
  const log: LongLog = { ...layout, reader, times, responses, items: new ItemCells(reader) };
  const groups = groupColumnsOf(reader, [examinee, item, score]);
  const sessions = sessionColumnsOf(reader, [examinee, item, score, time]);

  const finder = new TestFinder();
  let rowCount = 0;
  rows.forEach((line) => {
    const { row, cells } = line;
    rowCount++;
    if (cells[examinee.at] === '')
      return problems.error(placeOf(log, line, examinee), 'The examinee id is missing.');
    const test = finder.testOf(cells[examinee.at], session ? cells[session.at] : '', row);
    test.facts = optional.sessionFacts(line, test.facts);
    groups.read(test.number, line);
    sessions.read(test.number, line);
    addResponse(log, line, test);
  }, reader.onProgress);
  const content = {
    tests: finder.tests,
    responses,
    groups,
    details: sessions.finish(meanings, problems),
  };
  rejectRepeats(log, content.tests);
  log.items.report(problems);
  // A matrix that was reshaped has a row for every examinee and item.
  const isMatrix = (): boolean =>
    !optional.isExport && rowCount === content.tests.length * countDistinct(rows, item);
  reader.scores.report(isMatrix, problems);

  groups.describe(meanings);
  optional.describe(meanings);
  meanings.set(examinee, 'examinee id');
  meanings.set(session, 'session id');
  meanings.set(item, 'item id');
  meanings.set(score, 'score');
  meanings.set(option, 'option');
  if (time) meanings.set(time, `time in ${times.unitOf(time)}`);
  checkTimes(reader, times, content);
  return content;
}

/** Numbers the tests in the order in which they first appear. */
class TestFinder {
  readonly tests: TestRows[] = [];
  private readonly byKey = new Map<string, TestRows>();
  /** Most logs have a test's rows together. */
  private last?: TestRows;

  testOf(id: string, session: string, row: number): TestRows {
    if (this.last?.examineeId === id && (this.last.sessionId ?? '') === session) return this.last;
    const key = session ? `${id}\0${session}` : id;
    this.last = this.byKey.get(key);
    if (this.last) return this.last;
    const examineeId = detached(id);
    const sessionId = session ? detached(session) : undefined;
    this.last = { number: this.tests.length, examineeId, sessionId, row, answered: 0, facts: {} };
    this.tests.push(this.last);
    this.byKey.set(session ? detached(key) : examineeId, this.last);
    return this.last;
  }
}

function placeOf(
  { reader }: LongLog,
  { row }: Pick<Row, 'row'>,
  { header }: LogColumn,
): SourceLocation {
  return { file: reader.table.file, row, column: header };
}

function addResponse(log: LongLog, line: Row, test: TestRows): void {
  const { reader, columns, optional } = log;
  const { items, settings, poolSize } = reader;
  const role = optional.role(line);
  if (role !== 'missing') test.answered++;
  const itemId = line.cells[columns.item.at];
  const item = log.items.read(itemId, role, placeOf(log, line, columns.item));
  if (item < 0) return;
  optional.checkLowestScore(line, settings.lowestScore);

  const timing = optional.timing(line);
  const isPending = optional.isPending(line);
  if (role === 'missing' || isPending) checkHasNoScore(log, line, role);
  if (role === 'missing') return log.responses.addMissing(test.number, line.row, item);
  const read = responseColumnsOf(log, item, !timing);
  const facts = { isPending, isCorrected: optional.isCorrected(line), isExport: optional.isExport };
  const entry = entryOf(reader, log.times, line, item, read, facts);
  if (!entry) return void test.answered--;

  const response = log.responses.add(test.number, line.row, entry);
  if (optional.isEmpty) return;
  log.responses.addDetails(response, {
    timing,
    position: optional.position(line),
    correction:
      item < (poolSize ?? items.length)
        ? optional.correction(line, items[item], entry.score, settings.lowestScore)
        : undefined,
  });
}

/** A column such as `response` has the options of items with a key, and the scores of the others. */
function responseColumnsOf(
  { reader, columns }: LongLog,
  item: number,
  isTimed: boolean,
): ResponseColumns {
  const { score, option, time } = columns;
  const holdsScore =
    option === score &&
    !reader.expected.answerKeys.has(reader.items[item].id) &&
    optionRankOf(option.name) < 0;
  return isTimed && !holdsScore
    ? columns
    : { score, option: holdsScore ? undefined : option, time: isTimed ? time : undefined };
}

function rejectRepeats(log: LongLog, tests: readonly TestRows[]): void {
  const { responses, reader, columns } = log;
  const repeats: [response: number, earlier: number][] = [];
  const firstOfItem = new Int32Array(reader.items.length).fill(-1);
  for (const { number } of tests)
    for (const response of responses.of(number)) {
      const item = responses.items[response];
      const first = firstOfItem[item];
      if (first >= 0 && responses.tests[first] === number) repeats.push([response, first]);
      else firstOfItem[item] = response;
    }
  for (const [response, earlier] of repeats.sort(([a], [b]) => a - b))
    reader.problems.error(
      placeOf(log, { row: responses.rows[response] }, columns.item),
      `Examinee "${tests[responses.tests[response]].examineeId}" already answered item "${reader.items[responses.items[response]].id}" in row ${responses.rows[earlier]}. ${REPEAT_ADVICE}`,
    );
}

function checkHasNoScore(log: LongLog, line: Row, role: ResponseRole | undefined): void {
  const { score, option } = log.columns;
  if (score === option) return;
  if (isBlank(line.cells[score.at]) || isPendingWord(line.cells[score.at])) return;
  log.reader.problems.error(
    placeOf(log, line, score),
    `The row has a score, but is marked as ${role === 'missing' ? role : 'pending'}. Remove one of the two.`,
  );
}
