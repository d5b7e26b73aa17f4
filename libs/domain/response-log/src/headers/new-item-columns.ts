import { MAX_CATEGORIES } from '@umbra/program';
import { abbreviatedList, type Problems, type Rows } from '@umbra/tables';
import { isUsualCode } from '../cells/missing-codes';
import { isGroupHeader } from '../group-columns';
import { settingText } from './column-setting';
import { MANY_PEOPLE } from './header-without-pool';
import { hasMeaning, isRowNames, isWordForScore, keyOf } from './header-words';
import { affixOf, HIGHEST_MARK, itemHeaderOf } from './item-headers';
import { ItemNames, wordsOf } from './item-names';
import { samplesOf, type Expected, type LogColumn, type LogTable } from './log-table';
import { hasRepeats } from './repeats';
import { LABEL_WORDS, processDataAmong } from './unknown-columns';
import { findByStem } from './wide-items';

/** A word of a header that shows its column to describe the person or the test. */
const PERSON_WORD = new RegExp(
  `^(${LABEL_WORDS}|booklet|treatment|total|sum|raw|mean|percent|weight|wgt|wt|id|education|educ|race|ethnicity|region|language|cohort|year|semester|condition|version|progress|finished|status)$`,
);
/** The same for a header whose words are run together. */
const PERSON_KEY =
  /^(total|sum|raw)(score|correct|points)|(weight|wgt)\d*$|^id(book|class|school|cntry|grade)|^itsex$/;
/** Of a column's cells, this share must be possible scores. The others get an error. */
const MOST_CELLS = 0.7;
const SUMMED_ROWS = 50;

interface Candidate extends LogColumn {
  /** The item's id, if the column is an item's. */
  readonly id: string;
  /** The share of its cells that could be scores. NaN if all are blank. */
  readonly scoreShare: number;
}

/**
 * The ids of the items in a wide log that `expected` does not know. Their headers and their cells
 * decide. `isGroup` marks the columns that the user named as labels.
 */
export function newItemsIn(
  table: LogTable,
  expected: Expected,
  isGroup: (column: LogColumn) => boolean,
  problems: Problems,
): string[] {
  const columns = table.columns.filter(
    (column) => !isGroup(column) && hasNoMeaning(table, column, expected),
  );
  const samples = samplesOf(
    table.rows,
    columns.map(({ at }) => at),
  );
  const unknown = columns.map((column, k) => candidateOf(column, samples[k], expected));
  const holdScores = unknown.filter(
    (column) =>
      column.isMapped || (column.scoreShare >= MOST_CELLS && !describesPerson(column, unknown)),
  );
  const own = withoutDetails(holdScores, expected);
  const items = withoutOddNames(table, withoutTotal(table.rows, own), expected, problems);

  // An item that no one took, or that has faulty cells, is still named as the others are.
  const names = new ItemNames([...expected.items.ids, ...items.map(({ id }) => id)]);
  const scoring = new Set(holdScores);
  const alike = unknown.filter(
    (column) => !scoring.has(column) && /\d/.test(column.id) && names.hasShapeOf(column.name),
  );
  return [...new Set([...items, ...alike].sort((a, b) => a.at - b.at).map(({ id }) => id))];
}

/** Beside `Q1_score`, the column `Q1` holds the answers, even if they are small numbers. */
export function withoutAnswerColumns(table: LogTable, newIds: readonly string[]): LogTable {
  const scoredElsewhere = new Set(
    table.columns.flatMap(({ name }) => (idOf(name) === name ? [] : idOf(name))),
  );
  const columns = table.columns.map((column) =>
    !column.isMapped && scoredElsewhere.has(column.name) && newIds.includes(column.name)
      ? { ...column, name: '' }
      : column,
  );
  return { ...table, columns };
}

function hasNoMeaning(
  { rows }: LogTable,
  column: LogColumn,
  { items, setting }: Expected,
): boolean {
  const { at, name, header, isMapped } = column;
  if (name === '' || isGroupHeader(name) || itemHeaderOf(name, items)) return false;
  if (isMapped) return name === header || !hasMeaning(name);
  if (setting.ignoresRest || hasMeaning(name) || name === `column ${at + 1}`) return false;
  return !(at === 0 && isRowNames(name) && !hasRepeats(rows, column) && name !== '1');
}

function candidateOf(column: LogColumn, cells: readonly string[], expected: Expected): Candidate {
  const id = idOf(column.name);
  const hasMarks = HIGHEST_MARK.test(column.name) && /\d/.test(id);
  return { ...column, id, scoreShare: hasMarks ? 1 : scoreShareOf(cells, expected) };
}

function scoreShareOf(cells: readonly string[], { isScore }: Expected): number {
  const values = new Set(cells);
  if (values.size === cells.length && cells.length >= MANY_PEOPLE) return 0;
  // Scores that the model does not allow still show an item, which then gets an error.
  const isSmall = (cell: string): boolean =>
    /^\d+([.,]0+)?$/.test(cell) && parseInt(cell) <= MAX_CATEGORIES;
  const others = new Set(
    [...values].filter((cell) => !isSmall(cell) && !isScore(cell) && !isUsualCode(cell)),
  );
  const share = cells.filter((cell) => !others.has(cell)).length / cells.length;
  // One code of the user's own, such as a dash, may fill most of a booklet's cells.
  return others.size === 1 && values.has('1') ? Math.max(share, MOST_CELLS) : share;
}

/** The header without its highest mark, and without a word for a score that stands apart. */
function idOf(name: string): string {
  const bare = name.replace(HIGHEST_MARK, '');
  const [, stem, suffix = ''] = /^(.*\p{L}.*?)[\s._-]+(\p{L}+)$/u.exec(bare) ?? [];
  if (isWordForScore(suffix)) return stem;
  const [, prefix = '', rest] = /^(\p{L}+)[\s._-]+(\p{L}.*)$/u.exec(bare) ?? [];
  return isWordForScore(prefix) ? rest : bare;
}

/** `class` and `cov_age` describe the person, but `class1` to `class8` are items. */
function describesPerson({ id }: Candidate, all: readonly Candidate[]): boolean {
  if (PERSON_KEY.test(keyOf(id))) return true;
  const words = wordsOf(id.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2'));
  if (!words.some((word) => PERSON_WORD.test(word))) return false;
  if (!/\d/.test(id) || /^(cov|total)$/.test(words[0])) return true;
  const shape = new ItemNames([id]);
  return all.filter((other) => shape.hasShapeOf(other.id)).length < 3;
}

/** Leaves out the columns that say more about another's item: its time, its answer, its visits. */
function withoutDetails(columns: readonly Candidate[], { items }: Expected): Candidate[] {
  const names = new ItemNames([...items.ids, ...columns.map(({ id }) => id)]);
  const isNamedAsTime = ({ id }: Candidate): boolean =>
    affixOf(id.replace(/[\s._-]*\d+$/, ''))?.holds === 'time';
  const find = findByStem(
    columns.filter((column) => !isNamedAsTime(column)),
    names,
  );
  const stems = names.ids.filter((id) => !/\d_?(A|VS?|F)$/.test(id));
  const processData = processDataAmong({ unknown: columns, scored: new Set(stems) });
  const none = new ItemNames([]);
  return columns.filter((column) => {
    const { id, name, scoreShare } = column;
    const said = itemHeaderOf(name, none, (rest) => (rest === name ? undefined : find(rest)));
    if (processData.includes(column)) return false;
    if (!said || said.id === id) return true;
    // A letter is too little to go by: `SE1` and `TE1` may be items beside `E1`.
    const isLetter = said.rank === (said.holds === 'time' ? 4 : 7) && !/tim/i.test(name);
    return isLetter && scoreShare === 1 && !/\dTT$|_S$/.test(name);
  });
}

/** Leaves out a column that is the sum of the others, whatever its name. */
function withoutTotal(rows: Rows, columns: readonly Candidate[]): readonly Candidate[] {
  const numbers = rows
    .first(SUMMED_ROWS)
    .map(({ cells }) => columns.map(({ at }) => Number(cells[at]) || 0));
  const sums = numbers.map((row) => row.reduce((sum, value) => sum + value, 0));
  if (columns.length < 4 || !sums.some((sum) => sum > 2) || sums.length < 3) return columns;
  return columns.filter((_, k) => numbers.some((row, person) => 2 * row[k] !== sums[person]));
}

/** Where nearly all items have numbers in their ids, a plain word more likely describes the person. */
function withoutOddNames(
  { file, headerRow: row }: LogTable,
  columns: readonly Candidate[],
  { items, addsItems }: Expected,
  problems: Problems,
): readonly Candidate[] {
  const ids = [...items.ids, ...columns.map(({ id }) => id)];
  const odd = columns.filter(({ id, isMapped }) => !isMapped && !/\d/.test(id));
  if (odd.length === 0 || ids.filter((id) => /\d/.test(id)).length < (2 / 3) * ids.length)
    return columns;
  const [{ header }] = odd;
  if (addsItems)
    problems.warning(
      { file, row, column: header },
      `Left out, because the items have numbers in their ids: ${abbreviatedList(odd.map((column) => `"${column.header}"`))}. If such a column is an item, name it, as in ${settingText([header, header])}.`,
    );
  return columns.filter((column) => !odd.includes(column));
}
