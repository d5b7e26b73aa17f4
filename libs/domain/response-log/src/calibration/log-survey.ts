import { abbreviatedList, columnKey, type Problems } from '@umbra/tables';
import { settingText } from '../headers/column-setting';
import { ItemNames } from '../headers/item-names';
import type { Expected, LogColumn, LogTable } from '../headers/log-table';
import { newItemsIn, withoutAnswerColumns } from '../headers/new-item-columns';
import { countDistinct, hasRepeats } from '../headers/repeats';
import { ONE_COLUMN } from '../headers/without-items';
import type { LogContent } from '../log-content';
import { NO_RESPONSES, type LogReader } from '../log-reader';
import { longLayoutOf, readLongFormat } from '../long-format';
import { readWideFormat, wideLayoutOf, type WideLayout } from '../wide-format';
import { seenInLongLog, seenInWideLog, type SeenItem } from './seen-scores';

const NAME_LONG_COLUMNS = `If the log has a row for each response, name its columns, as in ${settingText(['HEADER1', 'examinee'], ['HEADER2', 'item'], ['HEADER3', 'score'])}.`;
/** A long log with headers that Umbra does not know has at most this many columns that pass for items. */
const FEW_ITEMS = 3;
const MANY_ROWS = 20;

/** What a first pass finds in a log of either shape. */
export interface LogSurvey {
  /** The items by id, in the order of their first appearance. */
  readonly seen: ReadonlyMap<string, SeenItem>;
  /** The second pass. Null if it reported an error. */
  readonly read: (reader: LogReader) => LogContent | null;
}

/** Null if it reported an error. */
export function surveyOf(
  table: LogTable,
  expected: Expected,
  { groups = [], onProgress }: Pick<LogReader, 'groups' | 'onProgress'>,
  problems: Problems,
): LogSurvey | null {
  if (!table.rows.some(() => true)) {
    problems.error({ file: table.file }, NO_RESPONSES);
    return null;
  }
  if (table.shape === 'long') {
    const long = longLayoutOf(table, expected, problems);
    if (!long) return null;
    const seen = seenInLongLog(long, expected, onProgress);
    return { seen, read: (reader) => readLongFormat(reader, long) };
  }
  const isGroup = ({ header }: LogColumn): boolean =>
    groups.some((name) => columnKey(name) === columnKey(header));
  const newIds = newItemsIn(table, expected, isGroup, problems);
  const ids = [...expected.items.ids, ...newIds];
  if (ids.length === 0)
    return rejectLayout(table, 'No column holds the scores of an item.', problems);
  const wide = wideLayoutOf(
    withoutAnswerColumns(table, newIds),
    { ...expected, items: new ItemNames(ids) },
    problems,
    { knowsScores: false },
  );
  if (!wide) return null;
  if (expected.items.ids.length === 0 && mayBeLong(table, wide))
    return rejectLayout(table, 'The columns do not look like one for each item.', problems);
  return { seen: seenInWideLog(table, wide), read: (reader) => readWideFormat(reader, wide) };
}

/** In a long log the first columns hold a person and an item: each recurs, but never the pair. */
function mayBeLong({ rows, columns }: LogTable, { items }: WideLayout): boolean {
  if (items.length > FEW_ITEMS) return false;
  if (items.length === 1) return true;
  const recurring = columns
    .slice(0, FEW_ITEMS + 1)
    .filter((column) => 2 * countDistinct(rows, column) <= rows.capacity);
  return (
    rows.capacity >= MANY_ROWS &&
    recurring.some((one, k) => recurring.slice(0, k).some((other) => !hasRepeats(rows, one, other)))
  );
}

function rejectLayout(
  { file, header, headerRow }: LogTable,
  fault: string,
  problems: Problems,
): null {
  const advice =
    header.length === 1
      ? ONE_COLUMN
      : `Scores are whole numbers, so score any answers against the key first, or name with --link a program that has the setting answerKey. ${NAME_LONG_COLUMNS}`;
  problems.error(
    { file, row: headerRow || null },
    `${fault} The header has ${abbreviatedList(header, 6).slice(0, 200)}. ${advice}`,
  );
  return null;
}
