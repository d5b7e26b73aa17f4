import type { ResponseModel } from '@umbra/irt';
import { normalOption, type Program, type Settings } from '@umbra/program';
import type { Row, StreamedSheet } from '@umbra/tables';
import { isSystemMissing } from './cells/blanks';
import { MissingCodes } from './cells/missing-codes';
import { OptionCells } from './cells/option-cells';
import { OptionKinds } from './cells/option-kinds';
import { couldBeScore, ScoreCells, type ScoreCell, type ScoredItem } from './cells/score-cells';
import { isPendingWord } from './cells/score-words';
import { TimeCells } from './cells/time-cells';
import { GroupColumns } from './group-columns';
import type { Candidate } from './headers/column-choice';
import { ColumnSetting } from './headers/column-setting';
import { ItemNames } from './headers/item-names';
import type { Expected, LogColumn, LogTable } from './headers/log-table';
import type { Entry, LogContent } from './log-content';
import type { LogProblems } from './log-problems';
import { ColumnMeanings, LEFT_OUT, type LogReading } from './log-reading';
import { SessionColumns } from './session-columns';
import { doubtOfTimes } from './time-checks';

export const NO_RESPONSES = 'The file holds no responses.';

export interface LogOptions {
  /** Whether to read the responses to field-test items too. */
  readonly fieldTest?: boolean;
  /** Further columns of group labels. Absent if the command has no way to name any. */
  readonly groups?: readonly string[];
  /** The option that names them, for advice. The default is `--groups`. */
  readonly groupOption?: string;
  /** Whether to read when each test started, and why it ended. */
  readonly dates?: boolean;
}

/** The columns that hold one response of a row. */
export interface ResponseColumns {
  /** It is `option` itself where there are no scores. */
  readonly score: LogColumn;
  readonly option?: LogColumn;
  readonly time?: Candidate;
}

export interface LogItem extends ScoredItem {
  /** Its parameters, if it has any yet. */
  readonly model?: ResponseModel;
  /** From `itemtime`. */
  readonly medianSeconds?: number;
}

/** What a log is read against. */
export interface LogContext {
  readonly settings: Settings;
  /** The items whose responses are read. */
  readonly items: readonly LogItem[];
  /** Further ids that the log may name, and what their columns are then read as. */
  readonly skipped: { readonly ids: readonly string[]; readonly meaning: string };
  /** How many of `items`, from the first, are operational. Null if a response's role does not matter. */
  readonly poolSize: number | null;
  readonly groups?: readonly string[];
  readonly groupOption?: string;
  readonly dates?: boolean;
  readonly onProgress?: (share: number) => void;
}

/** What both shapes of log share: the items, and the reading of scores, times and groups. */
export interface LogReader extends LogContext {
  readonly table: LogTable;
  readonly problems: LogProblems;
  /** Each item's index by id, and -1 for one that is skipped. */
  readonly positions: ReadonlyMap<string, number>;
  readonly expected: Expected;
  readonly missing: MissingCodes;
  readonly scores: ScoreCells;
  readonly options: OptionCells;
  readonly meanings: ColumnMeanings;
}

export function withMedianSeconds(items: readonly LogItem[], times: Program['times']): LogItem[] {
  return items.map((item) => {
    const known = times.get(item.id);
    return known ? { ...item, medianSeconds: Math.exp(known.beta) } : item;
  });
}

/** A score that an item with `mostSteps` could have is taken for one when the columns are chosen. */
export function expectedOf(
  sheet: StreamedSheet,
  settings: Settings,
  {
    ids,
    mostSteps,
    answerKeys = new Map(),
    ...rest
  }: { ids: readonly string[]; mostSteps: number; answerKeys?: Program['answerKeys'] } & Pick<
    Expected,
    'itemOrder' | 'addsItems'
  >,
): Expected {
  const items = new ItemNames(ids);
  const missing = new MissingCodes(settings.log, sheet.decimalMark);
  const coding = { mark: sheet.decimalMark, lowest: settings.lowestScore, missing };
  return {
    ...rest,
    items,
    setting: new ColumnSetting(settings.log.columns, items, rest.addsItems),
    isScore: (cell) => couldBeScore(cell, mostSteps, coding),
    isRightOrWrong: (cell) => couldBeScore(cell, 1, coding),
    isMissingCode: (cell) => isSystemMissing(cell) || isPendingWord(cell) || !!missing.kindOf(cell),
    answerKeys,
    optionKinds: new OptionKinds(answerKeys.values()),
  };
}

export function logReaderOf(
  table: LogTable,
  context: LogContext,
  expected: Expected,
  problems: LogProblems,
): LogReader {
  const { items, skipped, settings, groups, groupOption = '--groups' } = context;
  const missing = new MissingCodes(settings.log, table.decimalMark);
  const scores = new ScoreCells(table, items, settings.lowestScore, missing, settings.answerKey);
  const keyed = items.map(({ id }) => ({ id, key: expected.answerKeys.get(id) }));
  return {
    ...context,
    table,
    problems,
    positions: new Map([
      ...skipped.ids.map((id) => [id, -1] as const),
      ...items.map(({ id }, item) => [id, item] as const),
    ]),
    expected,
    missing,
    scores,
    options: new OptionCells(keyed, expected.optionKinds, missing, scores, settings.answerKey),
    meanings: new ColumnMeanings(table, groups && groupOption),
  };
}

export function groupColumnsOf(
  { table, groups = [], problems }: LogReader,
  taken: readonly LogColumn[],
): GroupColumns {
  const isTaken = (column: number): boolean => taken.some(({ at }) => at === column);
  return new GroupColumns(table, groups, isTaken, problems);
}

export function sessionColumnsOf(
  { table, dates }: LogReader,
  taken: readonly (LogColumn | undefined)[],
): SessionColumns {
  const free = table.columns.filter(({ at }) => !taken.some((column) => column?.at === at));
  return new SessionColumns(table, dates ? free : []);
}

export function timeCellsOf(
  { table, settings, missing, problems }: LogReader,
  responses: readonly ResponseColumns[],
): TimeCells {
  const columns = responses.flatMap(({ time }) => time ?? []);
  return new TimeCells(table, columns, settings.log.timeUnit, missing, problems);
}

/** What a long log's optional columns say of a row. */
interface RowFacts {
  readonly isPending?: boolean;
  /** Its score was recorded under a key that has since been mended. */
  readonly isCorrected?: boolean;
  /** It was recorded by a live program, so any option is one. */
  readonly isExport?: boolean;
}

/** A score that the row has counts, as it does live. The key scores an option that has none. */
function answerOf(
  { table: { file }, scores, options, poolSize }: LogReader,
  { row, cells }: Row,
  item: number,
  { score: ofScore, option: ofOption }: ResponseColumns,
  { isPending, isCorrected, isExport }: RowFacts,
): { score: ScoreCell; option?: string } {
  const [scoreCell, place] = [cells[ofScore.at], { file, row, column: ofScore.header }];
  const isFieldTest = item >= (poolSize ?? Infinity);
  if (isFieldTest && options.skipsFieldTest(scoreCell, item, ofScore === ofOption, place))
    return { score: 'notGiven' };
  if (!ofOption) return { score: isPending ? null : scores.read(scoreCell, item, place) };

  const [optionCell, optionPlace] = [cells[ofOption.at], { file, row, column: ofOption.header }];
  const needsKey =
    ofScore.at === ofOption.at ||
    (scores.isPlainBlank(scoreCell) && options.canScore(optionCell, item));
  if (needsKey && !isPending) return options.score(optionCell, item, optionPlace);

  const score = isPending ? null : scores.read(scoreCell, item, place);
  if (typeof score === 'string') return { score };
  const option = isExport
    ? normalOption(optionCell)
    : options.beside(optionCell, item, optionPlace);
  if (option && score !== null && !isCorrected) options.compareWithKey(item, option, score, place);
  return { score, option };
}

/** The response in a row, or null if the item was not given. */
export function entryOf(
  reader: LogReader,
  times: TimeCells,
  line: Row,
  item: number,
  columns: ResponseColumns,
  facts: RowFacts = {},
): Entry | null {
  const [{ file }, { row, cells }, { time }] = [reader.table, line, columns];
  const { score, option } = answerOf(reader, line, item, columns, facts);
  if (score === 'notGiven') return null;
  // The time until an item was skipped says nothing of speed, and would look like a rapid guess.
  if (score === 'omitted') return { item, score: 0, seconds: null };
  const seconds = time
    ? times.read(cells[time.at], time, { file, row, column: time.header })
    : null;
  return { item, score, option, seconds };
}

/** Checks the log's times as a whole, and removes them if they cannot be item times. */
export function checkTimes(reader: LogReader, times: TimeCells, content: LogContent): void {
  const { table, problems, meanings } = reader;
  const { columns, areDeclared } = times;
  if (columns.length === 0) return;
  const areTimes = times.report();
  const unit = times.unitOf(columns[0]);
  const doubt = areTimes ? doubtOfTimes(content, reader, { unit, areDeclared }) : undefined;
  if (doubt)
    problems.warning(
      { file: table.file, row: doubt.row, column: doubt.row ? null : columns[0].header },
      `${doubt.message} The times are ${doubt.isFatal ? 'left out' : 'used as they are'}.`,
    );
  if (areTimes && !doubt?.isFatal) return;
  for (const column of columns) meanings.set(column, LEFT_OUT);
  content.responses.seconds.fill(0, 0, content.responses.count);
}

/** Ends the reading of a log. Null if it has an error. */
export function readingOf(reader: LogReader, { tests }: LogContent): LogReading | null {
  const { table, meanings, expected, scores, options, problems } = reader;
  options.report(table.file, problems);
  if (tests.length === 0 && problems.errors === 0)
    problems.error({ file: table.file }, NO_RESPONSES);
  if (problems.errors > 0) return null;
  if (!expected.setting.ignoresRest) meanings.warnOfUnread(problems);
  warnOfSimilarIds(reader, tests);
  return meanings.reading([...options.notes(), ...scores.notes()]);
}

/**
 * Warns of nearly equal ids, since a typing error would split an examinee's responses between two
 * scores.
 */
function warnOfSimilarIds(
  { table: { file }, problems }: LogReader,
  tests: LogContent['tests'],
): void {
  const first = new Map<string, string>();
  for (const { examineeId: id, row } of tests) {
    const key = id.normalize('NFKC').toLowerCase().replace(/\.$/, '');
    const like = first.get(key) ?? id;
    first.set(key, like);
    if (like !== id)
      problems.warning(
        { file, row },
        `The ids "${like}" and "${id}" are nearly the same, and are scored as two examinees.`,
      );
  }
}
