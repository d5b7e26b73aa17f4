import type { AnswerKey } from '@umbra/program';
import {
  columnKey,
  looksNumeric,
  streamedTableOf,
  type Problems,
  type Row,
  Rows,
  type StreamedSheet,
  type StreamedTable,
} from '@umbra/tables';
import { isBlank } from '../cells/blanks';
import type { OptionKinds } from '../cells/option-kinds';
import { isGroupHeader } from '../group-columns';
import type { ColumnSetting } from './column-setting';
import { optionRankOf, rankOf, unitOf, type Meaning } from './header-words';
import { itemHeaderOf } from './item-headers';
import {
  headerWithoutPool,
  idsWithoutHeader,
  isListOfResponses,
  startsWithoutHeader,
} from './header-without-pool';
import type { ItemNames } from './item-names';
import { withoutItemsMessage } from './without-items';

/** All that the reading of headers knows beyond the file. */
export interface Expected {
  readonly items: ItemNames;
  /** The items of a log without a header, in order. */
  readonly itemOrder: readonly string[];
  /** Whether the log may bring items of its own, so that its header need name none of `items`. */
  readonly addsItems: boolean;
  /** Whether a log with a row for each response may lack a column of scores. */
  readonly mayLackScores?: boolean;
  readonly setting: ColumnSetting;
  /** Whether the cell could be some item's score, or a code in its place. */
  readonly isScore: (cell: string) => boolean;
  /** The same for an item with two scores, as one with a key is. */
  readonly isRightOrWrong: (cell: string) => boolean;
  /** Whether the cell is a listed code, or another word for no answer yet, such as `NULL` or `pending`. */
  readonly isMissingCode: (cell: string) => boolean;
  /** By item id. */
  readonly answerKeys: ReadonlyMap<string, AnswerKey>;
  readonly optionKinds: OptionKinds;
}

export interface LogColumn {
  readonly at: number;
  readonly header: string;
  /** The header that it is read by: its own, or the one from `log.columns`. Empty if that leaves it out. */
  readonly name: string;
  readonly isMapped: boolean;
}

/** Its `keys` are those of the columns' names. */
export interface LogTable extends StreamedTable {
  /** A long log has a row for each response, and a wide one a row for each person. */
  readonly shape: 'long' | 'wide';
  readonly columns: readonly LogColumn[];
}

type ShapedTable = Omit<LogTable, 'columns'>;

const TOP_ROWS = 10;
const SAMPLE_SIZE = 1000;
const SHIFTED =
  'Every row has one cell more than the header. If the first is a row name, as R writes it, add a header such as id for it. If a number has a decimal comma, save the file with semicolons.';

/** The first cells of a column that are not blank. They show what kind of values it holds. */
export function sampleOf(rows: Rows, at: number): string[] {
  return samplesOf(rows, [at])[0];
}

/** The same for many columns, in one pass. */
export function samplesOf(rows: Rows, places: readonly number[]): string[][] {
  const samples = places.map((): string[] => []);
  let full = 0;
  rows.some(({ cells }) => {
    for (let k = 0; k < places.length; k++) {
      const cell = cells[places[k]] ?? '';
      if (isBlank(cell) || samples[k].length === SAMPLE_SIZE) continue;
      if (samples[k].push(cell) === SAMPLE_SIZE) full++;
    }
    return full === places.length;
  });
  return samples;
}

/** The share of a column's sample that passes a test, and 0 for an empty column. */
export function shareOf(rows: Rows, at: number, test: (cell: string) => boolean): number {
  const sample = sampleOf(rows, at);
  return sample.filter(test).length / (sample.length || 1);
}

/** Finds a log's header and shape. Null if it reported an error. */
export function logTableOf(
  sheet: StreamedSheet,
  expected: Expected,
  problems: Problems,
): LogTable | null {
  const table = startsWithScores(sheet.rows.first(TOP_ROWS), expected)
    ? tableWithoutHeader(sheet, expected, problems)
    : tableWithHeader(sheet, expected, problems);
  if (!table || problems.errors > 0) return null;
  const columns = columnsOf(table.header, expected);
  const keys = columns.map(({ name }) => columnKey(name));
  return { ...table, columns, keys, rows: withoutFurtherHeaders(table, problems) };
}

function columnsOf(headers: readonly string[], { setting }: Expected): LogColumn[] {
  return headers.map((header, at) => {
    const name = setting.nameOf(header, headers);
    return { at, header, name: name ?? header, isMapped: name !== undefined };
  });
}

function startsWithScores(rows: readonly Row[], expected: Expected): boolean {
  const { items, isScore } = expected;
  if (items.ids.length === 0) return startsWithoutHeader(rows, expected);
  const first = columnsOf(rows[0].cells, expected).filter(({ name }) => !isBlank(name));
  const names = first.map(({ name }) => name);
  const isHeader = names.every((name) => items.has(name)) && new Set(names).size === names.length;
  if (isHeader || (expected.addsItems && !startsWithoutHeader(rows, expected))) return false;
  const isOption = (name: string): boolean =>
    expected.answerKeys.size > 0 && /^[a-z-]$/i.test(name);
  return names.every((name) => looksNumeric(name) || isScore(name) || isOption(name));
}

function tableWithoutHeader(
  sheet: StreamedSheet,
  expected: Expected,
  problems: Problems,
): ShapedTable {
  const hasPool = expected.itemOrder.length > 0;
  const ids = hasPool ? expected.itemOrder : idsWithoutHeader(sheet.rows.first(SAMPLE_SIZE));
  const rows = sheet.rows.held();
  rows.forEach(({ row, cells }) => {
    if (cells.length < ids.length || cells.slice(ids.length).some(Boolean))
      problems.error(
        { file: sheet.file, row },
        `Without a header of item ids, a row needs one score for each of the ${hasPool ? "pool's " : ''}${ids.length} items, but this one has ${cells.length}.`,
      );
  });
  return { ...sheet, rows, headerRow: 0, header: ids, keys: ids, shape: 'wide' };
}

function tableWithHeader(
  sheet: StreamedSheet,
  expected: Expected,
  problems: Problems,
): ShapedTable | null {
  const { file } = sheet;
  const rows = sheet.rows.first(SAMPLE_SIZE);
  const { start, shape } = findHeader(rows, expected);
  const { row, cells: header } = rows[start];
  expected.setting.check(header, { file, row }, problems);
  if (problems.errors > 0) return null;
  const below = rows.slice(start + 1);
  const isShifted =
    below.length > 1 &&
    below.every(({ cells }) => cells.length === header.length + 1) &&
    below.some(({ cells }) => cells[header.length]);
  const names = new Set(below.map(({ cells }) => cells[0]));
  // R's write.table leaves out the header of its row names.
  const hasRowNames =
    isShifted &&
    names.size === below.length &&
    [...names].every((name, k) => !looksNumeric(name) || name === String(k + 1)) &&
    (shape === 'long' || rankOf(header[0], 'examinee') < 0);
  if (shape && hasRowNames)
    return tableWithHeader(
      {
        ...sheet,
        rows: sheet.rows.map((line) => (line.row === row ? { row, cells: ['', ...header] } : line)),
      },
      expected,
      problems,
    );
  if (!shape || isShifted) {
    problems.error(
      { file, row },
      shape ? SHIFTED : withoutItemsMessage(header.filter(Boolean), expected.itemOrder),
    );
    return null;
  }

  const keysOf = ({ cells }: Row): string[] => cells.filter(Boolean).map(columnKey);
  const above = new Set(rows.slice(0, start).flatMap(keysOf));
  const keys = keysOf(rows[start]).filter((key) => !above.has(key));
  const table = streamedTableOf(sheet, keys, problems, {
    // An export has a column for each variable, also for two that differ only in letter case.
    names: (name) => (shape === 'wide' || isGroupHeader(name) ? 'exact' : 'by-key'),
    // The cells of each of a wide log's many columns are looked at.
    holdsRows: shape === 'wide',
  });
  return { ...table, shape };
}

/** The index of the header among the rows. Those above it are titles. There is no shape if nothing names an item. */
function findHeader(
  rows: readonly Row[],
  expected: Expected,
): { start: number; shape?: LogTable['shape'] } {
  const { items } = expected;
  const widths = rows.slice(0, TOP_ROWS).map(({ cells }) => cells.findLastIndex(Boolean) + 1);
  const columnsIn = (start: number): LogColumn[] => columnsOf(rows[start].cells, expected);
  const named = (start: number, meaning: Meaning): LogColumn[] =>
    columnsIn(start).filter(({ name }) => rankOf(name, meaning) >= 0);
  const holdsIds = (start: number, at: number, isId: (cell: string) => boolean): boolean =>
    shareOf(Rows.of(rows.slice(start + 1)), at, isId) > 0.5;

  let best = { start: -1, count: 0 };
  for (const [start, width] of widths.entries()) {
    // Numbers under a row that is as wide are data, even if they are also ids.
    const mayBeData = widths.slice(0, start).some((other) => other >= width);
    const ids = columnsIn(start).flatMap(({ name }) =>
      mayBeData && looksNumeric(name) ? [] : (itemHeaderOf(name, items)?.id ?? []),
    );
    const count = new Set(ids).size;
    const isLong =
      (named(start, expected.mayLackScores ? 'examinee' : 'score').length > 0 ||
        columnsIn(start).some(({ name }) => optionRankOf(name) >= 0)) &&
      named(start, 'item').some(
        ({ at, name }) =>
          (count === 0 &&
            best.count === 0 &&
            (!expected.addsItems ||
              isListOfResponses(columnsIn(start), at, rows.slice(start + 1)))) ||
          (rankOf(name, 'item') === 0 && !items.has(name)) ||
          holdsIds(start, at, (cell) => items.has(cell)),
      );
    if (isLong) return { start, shape: 'long' };
    if (count > best.count) best = { start, count };
    // No later row can name more items than it has cells.
    if (2 * count > Math.max(...widths)) break;
  }

  // A long log with headers of its own still shows itself by a column of item ids.
  const start = widths.indexOf(Math.max(...widths));
  const isId = (cell: string): boolean => !looksNumeric(cell) && items.find(cell) !== undefined;
  if (best.count <= 1 && columnsIn(start).some(({ at }) => holdsIds(start, at, isId)))
    return { start, shape: 'long' };
  if (best.count > 0) return { start: best.start, shape: 'wide' };
  const namesItems = named(start, 'item').some(({ name }) => rankOf(name, 'item') < 2);
  if (namesItems) return { start, shape: 'long' };
  return expected.addsItems
    ? { start: headerWithoutPool(rows.slice(0, TOP_ROWS)), shape: 'wide' }
    : { start };
}

/** A row without an id, whose cells are units or dashes. */
function isRowOfUnits(header: readonly string[], { cells }: Row): boolean {
  const isUnit = (cell: string): boolean =>
    /^-?$/.test(cell) || unitOf(`time ${cell}`) !== undefined;
  return cells[0] === '' && rankOf(header[0], 'examinee') >= 0 && cells.every(isUnit);
}

/** Files that were joined repeat their header, and Qualtrics writes two more rows under its own. */
function withoutFurtherHeaders({ file, header, rows }: StreamedTable, problems: Problems): Rows {
  const lastLabels = rows
    .first(2)
    .findLast(
      (row, k) => row.cells[0].startsWith('{"ImportId"') || (k === 0 && isRowOfUnits(header, row)),
    );
  const word = header.findLastIndex((name) => !looksNumeric(name));
  const warned = new Set<number>();
  return rows.filter(({ row, cells }) => {
    const isRepeat =
      word >= 0 &&
      cells[word] === header[word] &&
      cells.every((cell, at) => cell === '' || cell === header[at]);
    if (row > (lastLabels?.row ?? 0) && !isRepeat) return true;
    // Every pass over the rows comes here.
    if (!warned.has(row))
      problems.warning({ file, row }, 'This row is a further header, and is left out.');
    warned.add(row);
    return false;
  });
}
