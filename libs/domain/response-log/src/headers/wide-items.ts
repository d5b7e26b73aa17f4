import type { Problems } from '@umbra/tables';
import { chooseScores, chooseTimes, inOrder, type Candidate } from './column-choice';
import { rankOf, unitOf } from './header-words';
import { itemHeaderOf, type FindItem, type ItemHeader } from './item-headers';
import type { ItemNames } from './item-names';
import { shareOf, type Expected, type LogColumn, type LogTable } from './log-table';

/** An item's columns in a log with a row for each person. */
export interface ItemColumns {
  readonly id: string;
  readonly score: LogColumn;
  readonly time?: Candidate;
}

type ItemColumn = LogColumn & ItemHeader;

/** The items that have a column of scores, in the file's order. */
export function itemColumnsOf(
  table: LogTable,
  expected: Expected,
  problems: Problems,
): ItemColumns[] {
  const { items, isScore } = expected;
  const scores = [...byItem(table.columns, 'score', items)]
    .flatMap(([, columns]) => chooseScores(table, inOrder(columns), expected, problems) ?? [])
    .sort((a, b) => a.at - b.at);
  const taken = new Set(scores.map(({ at }) => at));
  const rest = table.columns.filter(({ at }) => !taken.has(at));
  const times = byItem(rest, 'time', items, findByStem(scores, items));
  // `T1`, `Q1T` and `Q1_S` may as well hold scores.
  const isLikely = ({ at, name, isMapped }: LogColumn): boolean =>
    isMapped || !/^t[^a-z]*\d$|\dt$|_s$/i.test(name) || shareOf(table.rows, at, isScore) < 1;
  return scores.map((score) => ({
    id: score.id,
    score,
    time: chooseTimes(table, inOrder((times.get(score.id) ?? []).filter(isLikely))),
  }));
}

function byItem(
  columns: readonly LogColumn[],
  holds: ItemHeader['holds'],
  items: ItemNames,
  find?: FindItem,
): Map<string, ItemColumn[]> {
  const found = new Map<string, ItemColumn[]>();
  for (const column of columns) {
    const { name, header, isMapped } = column;
    let said = itemHeaderOf(name, items, find);
    // Beside an item's scores, `Q1_S` holds its seconds, as in TIMSS.
    if (said && said.rank > 1 && holds === 'time' && /[^a-z\d]s\W*$/i.test(name))
      said = { ...said, holds, unit: 'seconds' };
    // With `Zeit_Q1: time`, the header itself names the item.
    const id = !said && isMapped && rankOf(name, holds) >= 0 && items.within(header);
    if (id) said = { id, holds, rank: 0, unit: unitOf(name) };
    if (said?.holds === holds)
      found.set(said.id, [...(found.get(said.id) ?? []), { ...column, ...said }]);
  }
  return found;
}

/**
 * A column of times may have only a part of its item's name: `RT1` goes with `Q1`, and PISA's
 * `CM033Q01TT` with `CM033Q01S`.
 */
export function findByStem(
  scores: readonly Pick<ItemColumn, 'id' | 'header'>[],
  items: ItemNames,
): FindItem {
  const stems = new Map<string, string | null>();
  for (const { id, header } of scores) {
    const [, number] = /^\D*(\d+)$/.exec(header) ?? [];
    const stem = number ? String(Number(number)) : header.replace(/(?<=\d)[SC]$/, '');
    stems.set(stem, stems.has(stem) ? null : id);
  }
  return (rest) =>
    items.find(rest) ?? stems.get(/^\d+$/.test(rest) ? String(Number(rest)) : rest) ?? undefined;
}
