import type { Problems } from '@umbra/tables';
import { chooseScores, chooseTimes, inOrder, type Candidate } from './column-choice';
import { isWordForScore, optionRankOf, rankOf, unitOf } from './header-words';
import { itemHeaderOf, type FindItem, type ItemHeader } from './item-headers';
import type { ItemNames } from './item-names';
import { samplesOf, shareOf, type Expected, type LogColumn, type LogTable } from './log-table';
import { looksLikeOptions, OptionEvidence, scoresBeside, warnIfUndecided } from './option-columns';

/** An item's columns in a log with a row for each person. */
export interface ItemColumns {
  readonly id: string;
  /** It is `option` itself for an item that has no scores. */
  readonly score: LogColumn;
  readonly option?: LogColumn;
  readonly time?: Candidate;
}

type ItemColumn = LogColumn & ItemHeader;

/** The items that have a column of scores or of options, in the file's order. */
export function itemColumnsOf(
  table: LogTable,
  expected: Expected,
  problems: Problems,
): ItemColumns[] {
  const { items, isScore } = expected;
  const candidates = byItem(table.columns, 'score', items);
  const options = optionColumnsOf(table, candidates, expected, problems);
  const scores = [...new Set([...candidates.keys(), ...options.keys()])]
    .flatMap((id) => {
      const [all, option] = [candidates.get(id) ?? [], options.get(id)];
      const others = option ? scoresBeside(option, all, isNamedScore, table, expected) : all;
      return chooseScores(table, inOrder(others), expected, problems) ?? option ?? [];
    })
    .sort((a, b) => a.at - b.at);
  const taken = new Set([...scores, ...options.values()].map(({ at }) => at));
  const rest = table.columns.filter(({ at }) => !taken.has(at));
  const times = byItem(rest, 'time', items, findByStem(scores, items));
  // `T1`, `Q1T` and `Q1_S` may as well hold scores.
  const isLikely = ({ at, name, isMapped }: LogColumn): boolean =>
    isMapped || !/^t[^a-z]*\d$|\dt$|_s$/i.test(name) || shareOf(table.rows, at, isScore) < 1;
  return scores.map((score) => ({
    id: score.id,
    score,
    option: options.get(score.id),
    time: chooseTimes(table, inOrder((times.get(score.id) ?? []).filter(isLikely))),
  }));
}

/** As `Q1_score` or `Q1_correct` is, and `Q1` or `Q1_response` is not. */
function isNamedScore({ name, rank }: ItemColumn): boolean {
  return (rank >= 2 && rank <= 4) || isWordForScore(name);
}

/** Each item's column of options, which may be one of its candidates for the `scores`. */
function optionColumnsOf(
  table: LogTable,
  scores: ReadonlyMap<string, readonly ItemColumn[]>,
  expected: Expected,
  problems: Problems,
): Map<string, ItemColumn> {
  const { answerKeys, items } = expected;
  const named = [...byItem(table.columns, 'option', items).values()].flatMap(inOrder);
  // Without keys, a log of scores has no use for the options of an item that it has no scores for.
  const needsOptions = answerKeys.size > 0 || scores.size === 0;
  const isSure = ({ id, rank }: ItemColumn): boolean =>
    scores.has(id) ? rank === 0 : needsOptions;
  const found = new Map(
    named
      .filter(isSure)
      .reverse()
      .map((column) => [column.id, column]),
  );
  const isBesideScores = ({ id, at }: ItemColumn): boolean =>
    !!scores.get(id)?.some((other) => other.at !== at);
  const unsure = [
    ...named,
    ...[...scores.values()].flat().filter((one) => !isNamedScore(one)),
  ].filter(
    (column) => !found.has(column.id) && (answerKeys.has(column.id) || isBesideScores(column)),
  );
  if (unsure.length === 0) return found;

  const samples = samplesOf(
    table.rows,
    unsure.map(({ at }) => at),
  );
  const likeliest = new Map<string, { column: ItemColumn; evidence: OptionEvidence }>();
  unsure.forEach((column, k) => {
    const [{ id }, evidence] = [column, new OptionEvidence(expected)];
    const key = answerKeys.get(id);
    if (key) for (const cell of samples[k]) evidence.add(cell, key);
    if (key && evidence.onlyOptions > (likeliest.get(id)?.evidence.onlyOptions ?? -1))
      likeliest.set(id, { column, evidence });
    if (
      !found.has(id) &&
      isBesideScores(column) &&
      looksLikeOptions(samples[k], column.holds === 'option')
    )
      found.set(id, column);
  });

  const all = new OptionEvidence(expected);
  for (const { evidence } of likeliest.values()) all.addAll(evidence);
  for (const [id, { column, evidence }] of likeliest)
    if (evidence.showsOptionsAmong(all, answerKeys.get(id) ?? [])) found.set(id, column);
  const alone = [...likeliest.values()].find(({ column }) => !isBesideScores(column))?.column;
  if (alone) warnIfUndecided(table, all, [alone, `option of ${alone.id}`], problems);
  return found;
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
    const rank = holds === 'option' ? optionRankOf(name) : rankOf(name, holds);
    const id = !said && isMapped && rank >= 0 && items.within(header);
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
