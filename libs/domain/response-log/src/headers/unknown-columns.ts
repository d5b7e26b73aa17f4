import { abbreviatedList, looksNumeric, type Problems } from '@umbra/tables';
import { settingText } from './column-setting';
import { hasMeaning, hintsAtTime, isRowNames, keyOf } from './header-words';
import { wordsOf } from './item-names';
import { sampleOf, type Expected, type LogColumn, type LogTable } from './log-table';

const FIGURES = /^(total|sum)|(weight|wgt|wt)\d*$/;
export const LABEL_WORDS = 'cov|gender|sex|female|male|age$|grade|school|class|country|treat|book';
const LABELS = new RegExp(`^(${LABEL_WORDS})`);

export interface WideFindings {
  /** The columns that have no meaning so far. */
  readonly unknown: readonly LogColumn[];
  /** The items that have a column of scores. */
  readonly scored: ReadonlySet<string>;
  readonly hasExamineeIds: boolean;
  /** A sentence to append, with another use for such a column. */
  readonly advice: string;
}

/** Refuses the columns that may be items, since leaving an item out would change the scores. */
export function rejectUnknownItems(
  table: LogTable,
  findings: WideFindings,
  expected: Expected,
  problems: Problems,
): void {
  if (expected.setting.ignoresRest) return;
  const { file, headerRow: row } = table;
  const processData = processDataAmong(findings);
  const suspects = findings.unknown.filter(
    (column) => !processData.includes(column) && mayBeItem(table, column, findings, expected),
  );
  if (suspects.length === 0) return;
  const [{ header, name }] = suspects;
  const names = abbreviatedList(suspects.map((column) => `"${column.name}"`));
  problems.error(
    { file, row, column: header },
    suspects.length === 1
      ? `Item "${name}" is not in the pool.${expected.items.suggestionFor(name)} To leave the column out, set ${settingText([header, 'ignore'])}.${findings.advice}`
      : `The items ${names} are not in the pool. To leave out every column that is no item of it, set ${settingText(['*', 'ignore'])}.${findings.advice}`,
  );
}

/** PISA and TIMSS add counts of actions and visits to most items, as `Q1A`, `Q1V` and `Q1_F`. */
export function processDataAmong({
  unknown,
  scored,
}: Pick<WideFindings, 'unknown' | 'scored'>): LogColumn[] {
  return [/A$/, /VS?$/, /_?F$/].flatMap((suffix) => {
    const columns = unknown.filter(({ name }) => {
      const stem = name.replace(suffix, '');
      return stem !== name && (scored.has(stem) || scored.has(`${stem}S`));
    });
    return columns.length > Math.max(1, scored.size / 2) ? columns : [];
  });
}

function mayBeItem(
  { rows }: LogTable,
  { at, name }: LogColumn,
  { scored, hasExamineeIds }: WideFindings,
  { items, itemOrder, isScore }: Expected,
): boolean {
  const cells = sampleOf(rows, at);
  if (name === '' || (at === 0 && isRowNames(name))) return false;
  const hasNumbers = cells.some(looksNumeric);
  if (items.hasShapeOf(name) && /\d/.test(name))
    return (hasNumbers || cells.some(isScore)) && !scored.has(items.find(name) ?? '');
  if (!hasNumbers || cells.filter(isScore).length < 0.7 * cells.length) return false;
  // `Q1_response` says more about an item that has its scores, but `Q1b` may be another item.
  const isDetail =
    scored.has(items.within(name) ?? '') && wordsOf(name).some((word) => /^\D\D/.test(word));
  if (isDetail || hasMeaning(name) || hintsAtTime(name) || FIGURES.test(keyOf(name))) return false;
  // A matrix without ids is expected to hold nothing but items.
  if (!hasExamineeIds) return true;
  if (LABELS.test(keyOf(name))) return false;
  const isAlike = (id: string): boolean => !scored.has(id) && /\d/.test(id) === /\d/.test(name);
  return items.suggestionFor(name) !== '' || itemOrder.some(isAlike);
}
