import { abbreviatedList, looksNumeric, type Problems, type Rows } from '@umbra/tables';
import {
  candidatesFor,
  chooseScores,
  chooseSession,
  chooseTimes,
  inOrder,
  preferring,
  rejectRivals,
  type Candidate,
} from './column-choice';
import { settingText } from './column-setting';
import { isWordForScore, optionRankOf, rankOf, unitOf } from './header-words';
import { sampleOf, shareOf, type Expected, type LogColumn, type LogTable } from './log-table';
import { looksLikeOptions, OptionEvidence, scoresBeside, warnIfUndecided } from './option-columns';
import { countDistinct, hasRepeats, variesWithin } from './repeats';

const SAMPLE_SIZE = 1000;
const MANY_REPEATS = 20;

interface IdColumns {
  readonly examinee: LogColumn;
  readonly item: LogColumn;
}

export interface LongColumns extends IdColumns {
  /** It is `option` itself in a log that has no scores. */
  readonly score: LogColumn;
  readonly option?: LogColumn;
  readonly session?: LogColumn;
  readonly time?: Candidate;
}

/** Finds the main columns of a log with a row for each response. Null if it reported an error. */
export function longColumnsOf(
  table: LogTable,
  expected: Expected,
  problems: Problems,
): LongColumns | null {
  const { columns } = table;
  const { examinee, item } = chooseIds(table, expected, problems);
  const scores = candidatesFor('score', columns);
  const option =
    item && examinee && chooseOptions(table, { examinee, item }, scores, expected, problems);
  const isNamedScore = ({ name }: LogColumn): boolean => isWordForScore(name);
  const others = option ? scoresBeside(option, scores, isNamedScore, table, expected) : scores;
  const score = chooseScores(table, others, expected, problems, { item, examinee }) ?? option;
  if (!examinee || !item || !score)
    rejectHeader(table, { examinee, item, score }, expected, problems);
  if (!examinee || !item || !score || problems.errors > 0) return null;

  const times = candidatesFor('time', columns);
  if (times[1]?.isMapped) rejectRivals(table, times, 'the times', problems);
  const time = chooseTimes(table, times);
  return {
    examinee,
    item,
    score,
    option,
    session: chooseSession(table, columns, { examinee, item }, problems),
    time: time && { ...time, unit: unitOf(time.name) ?? unitOf(time.header) },
  };
}

/** The column of the options that were chosen, which may be one of the candidates for the `scores`. */
function chooseOptions(
  table: LogTable,
  { examinee, item }: IdColumns,
  scores: readonly Candidate[],
  expected: Expected,
  problems: Problems,
): LogColumn | undefined {
  const { rows, columns } = table;
  const ranked = columns.map((column) => ({ ...column, rank: optionRankOf(column.name) }));
  // An `option` may as well be the course or the form that a person takes.
  const describesPerson = (column: LogColumn): boolean =>
    !column.isMapped &&
    scores.length > 0 &&
    expected.answerKeys.size === 0 &&
    isFixedForPerson(rows, column, examinee);
  const named = inOrder(ranked.filter((column) => column.rank >= 0 && !describesPerson(column)));
  if (named[1]?.isMapped) rejectRivals(table, named, 'the options', problems);
  if (named[0]?.rank === 0 || scores.length === 0) return named[0];

  const unsure = scores.filter(({ name }) => !isWordForScore(name));
  for (const column of [...named, ...unsure]) {
    const score = scores.find(({ name }) => isWordForScore(name));
    // An `answer` that is the same for everyone, while their scores differ, is the item's key.
    if (score && !variesWithin(rows, column, item) && variesWithin(rows, score, item)) continue;
    const evidence = evidenceIn(table, item, column, expected);
    if (evidence.showsOptions) return column;
    const isBesideScores = scores.some(({ at }) => at !== column.at);
    if (!isBesideScores) warnIfUndecided(table, evidence, [column, 'option'], problems);
    else if (looksLikeOptions(sampleOf(rows, column.at), named.includes(column))) return column;
  }
  return undefined;
}

/** Whether everyone has one value in the column, on more rows than chance would give. */
function isFixedForPerson(rows: Rows, column: LogColumn, examinee: LogColumn): boolean {
  if (variesWithin(rows, column, examinee)) return false;
  const filled = rows.first(SAMPLE_SIZE).filter(({ cells }) => cells[column.at] !== '');
  const people = new Set(filled.map(({ cells }) => cells[examinee.at]));
  return filled.length - people.size >= MANY_REPEATS;
}

function evidenceIn(
  { rows }: LogTable,
  item: LogColumn,
  { at }: LogColumn,
  expected: Expected,
): OptionEvidence {
  const { answerKeys, items } = expected;
  const evidence = new OptionEvidence(expected);
  let seen = 0;
  if (answerKeys.size > 0)
    rows.some(({ cells }) => {
      const key = answerKeys.get(items.find(cells[item.at]) ?? '');
      if (key) evidence.add(cells[at], key);
      return !!key && cells[at] !== '' && ++seen === SAMPLE_SIZE;
    });
  return evidence;
}

/** The same for a list of who saw what, which needs no scores. */
export function idColumnsOf(
  table: LogTable,
  expected: Expected,
  problems: Problems,
): IdColumns | null {
  const { examinee, item } = chooseIds(table, expected, problems);
  if (!examinee || !item) rejectHeader(table, { examinee, item }, expected, problems);
  return examinee && item && problems.errors === 0 ? { examinee, item } : null;
}

function chooseIds(table: LogTable, expected: Expected, problems: Problems): Partial<IdColumns> {
  const item = chooseItems(table, expected, problems);
  const others = table.columns.filter(({ at }) => at !== item?.at);
  const examinee = chooseExaminees(table, candidatesFor('examinee', others), item, problems);
  return { examinee, item };
}

function chooseItems(
  table: LogTable,
  { items, addsItems }: Expected,
  problems: Problems,
): Candidate | undefined {
  const { rows, columns } = table;
  const candidates = candidatesFor('item', columns);
  if (candidates[0]?.rank === 0 && !candidates[1]?.isMapped) return candidates[0];
  const holdsIds = ({ at }: LogColumn): boolean =>
    shareOf(rows, at, (cell) => items.find(cell) !== undefined) > 0.5;
  // `name` may as well be the examinee's.
  const likely = candidates.filter((column) => column.rank < 2 || holdsIds(column));
  const [first, second] = preferring(likely, holdsIds);
  const areRivals = second && second.rank === first.rank && holdsIds(second);
  if (areRivals && rows.some(({ cells }) => cells[first.at] !== cells[second.at]))
    rejectRivals(table, [first, second], 'the item ids', problems);
  const namesNoPerson = ({ name }: LogColumn): boolean =>
    !addsItems || rankOf(name, 'examinee') < 0;
  return first ?? preferring(candidates, namesNoPerson)[0];
}

/** An `id` may number the rows, and a `subject` may be mathematics, so the cells decide first. */
function chooseExaminees(
  table: LogTable,
  candidates: readonly Candidate[],
  item: LogColumn | undefined,
  problems: Problems,
): Candidate | undefined {
  const { file, rows, headerRow: row } = table;
  if (!item || (candidates[0]?.rank === 0 && !candidates[1]?.isMapped)) return candidates[0];
  const recurs = (column: LogColumn): boolean => hasRepeats(rows, column);
  const answersOnce = (column: LogColumn): boolean => !hasRepeats(rows, column, item);
  // Beside a candidate's own id, that of a registration tells retakes apart.
  const people = preferring(
    preferring(candidates, recurs),
    ({ name }) => rankOf(name, 'session') < 0,
  );
  const [first, second] = preferring(people, answersOnce);
  if (second && second.rank === first.rank) {
    const pairs = countDistinct(rows, first, second);
    if (pairs > countDistinct(rows, first) || pairs > countDistinct(rows, second))
      rejectRivals(table, [first, second], 'the examinee ids', problems);
  }
  if (first && rows.first(3).length > 2 && !recurs(first))
    problems.warning(
      { file, row, column: first.header },
      `Every row has another "${first.header}", so each examinee has one response. If another column holds the examinee ids, name it in log.columns.`,
    );
  if (first && first.rank > 2 && table.columns.length > 3 && !variesWithin(rows, first))
    problems.warning(
      { file, row, column: first.header },
      `Every row has the same "${first.header}", so all are scored as one examinee's. If another column holds the examinee ids, name it in log.columns.`,
    );
  return first;
}

/** One message for all the columns that were not found, with a setting that would name them. */
function rejectHeader(
  { file, header, headerRow: row, rows, columns }: LogTable,
  found: Partial<Record<'examinee' | 'item' | 'score', LogColumn>>,
  { items, isScore }: Expected,
  problems: Problems,
): void {
  const isId = (cell: string): boolean => !looksNumeric(cell) && items.has(cell);
  let free = columns.filter(({ at }) => !Object.values(found).some((one) => one?.at === at));
  const take = (test: (cell: string) => boolean): LogColumn | undefined => {
    const column = free.find(({ at }) => shareOf(rows, at, test) > 0.5);
    free = free.filter((other) => other !== column);
    return column;
  };
  const item = found.item ?? take(isId);
  const wanted = (['examinee', 'item', 'score'] as const).filter((meaning) => meaning in found);
  const score = found.score ?? (wanted.includes('score') ? take(isScore) : undefined);
  const likely = { item, score, examinee: take(() => true) };
  const absent = wanted.filter((meaning) => !found[meaning]);
  const advice = header.some(isId)
    ? 'The first row looks like a response. Add a header above it, such as examinee_id, item_id, score.'
    : !found.examinee &&
        !found.score &&
        item?.at === 0 &&
        rows.first(2).length > 1 &&
        !hasRepeats(rows, item)
      ? 'The file seems to have a row for each item. Transpose it, so that it has a row for each person.'
      : `Say what the headers mean, as in ${settingText(...absent.map((meaning) => [likely[meaning]?.header ?? 'HEADER', meaning] as const))}.`;
  problems.error(
    { file, row },
    `No column is known to hold the ${absent.join(' or the ')}. The header has ${abbreviatedList(header)}. ${advice}`,
  );
}
