import { detached, isMissing, parseNumber, type Row } from '@umbra/tables';
import type { ScoreCoding } from '../cells/score-cells';
import { scoreWordOf } from '../cells/score-words';
import type { Expected, LogTable } from '../headers/log-table';
import type { LongLayout } from '../long-format';
import { highestMarkOf } from '../marks';
import type { WideLayout } from '../wide-format';

/** An item with more different cells than this is refused anyway. */
const MOST_CELLS = 200;

/** How often a value stands under an item, and the first row in which it does. */
export interface Sighting {
  count: number;
  readonly row: number;
}

/** What a first pass over a log finds under one item. */
export class SeenItem {
  /** The highest score that a correction names, as the log codes it. */
  corrected = 0;
  private readonly cells = new Map<string, Sighting>();

  constructor(
    /** Where the log first names the item. */
    readonly row: number,
    /** The header of its scores. */
    readonly column: string,
    /** NaN unless the log has marks in place of scores. */
    readonly highestMark = NaN,
  ) {}

  add(cell: string, row: number): void {
    const seen = this.cells.get(cell);
    if (seen) seen.count++;
    else if (this.cells.size < MOST_CELLS) this.cells.set(detached(cell), { count: 1, row });
  }

  /** The numbers among its cells, as the log codes them, without the codes that a setting lists. */
  numbers({ mark, missing, lowest }: ScoreCoding): Map<number, Sighting> {
    const numbers = new Map<number, Sighting>();
    for (const [cell, { count, row }] of this.cells) {
      const word = scoreWordOf(cell, true);
      const value = word === undefined ? parseNumber(cell.normalize('NFKC'), mark) : word + lowest;
      if (value === null || (value !== lowest && missing.kindOf(cell))) continue;
      const earlier = numbers.get(value);
      numbers.set(value, { count: count + (earlier?.count ?? 0), row: earlier?.row ?? row });
    }
    return numbers;
  }
}

/** The items by id, in the order of their first appearance. Those that `known` finds get its spelling. */
export function seenInLongLog(
  { columns: { item, score, option }, optional, rows }: LongLayout,
  { items: known, answerKeys }: Expected,
  onProgress?: (share: number) => void,
): Map<string, SeenItem> {
  const [byId, byCell] = [new Map<string, SeenItem>(), new Map<string, SeenItem>()];
  /** The items whose cells are options, and say nothing of their scores. */
  const keyed = new Set<SeenItem>();
  const firstSeen = (cell: string, row: number): SeenItem => {
    const id = known.find(cell) ?? cell;
    const seen = byId.get(id) ?? new SeenItem(row, score.header);
    if (id !== '') byId.set(id, seen);
    if (score === option && answerKeys.has(id)) keyed.add(seen);
    byCell.set(cell, seen);
    return seen;
  };
  rows.forEach((line: Row) => {
    const { row, cells } = line;
    const seen = byCell.get(cells[item.at]) ?? firstSeen(detached(cells[item.at]), row);
    if (!keyed.has(seen)) seen.add(cells[score.at], row);
    if (!optional.isEmpty)
      seen.corrected = Math.max(seen.corrected, optional.highestCorrectedScore(line));
  }, onProgress);
  return byId;
}

export function seenInWideLog(
  table: LogTable,
  { items, people }: WideLayout,
): Map<string, SeenItem> {
  const seen = items.map(
    (columns) => new SeenItem(table.headerRow, columns.score.header, highestMarkOf(table, columns)),
  );
  const places = items.map(({ score }) => score.at);
  people.rows.forEach(({ row, cells }) =>
    places.forEach((at, k) => {
      if (!isMissing(cells[at]) && at !== items[k].option?.at) seen[k].add(cells[at], row);
    }),
  );
  return new Map(items.map(({ id }, k) => [id, seen[k]]));
}
