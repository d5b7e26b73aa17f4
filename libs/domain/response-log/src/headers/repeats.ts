import { detached, type Rows } from '@umbra/tables';
import type { LogColumn } from './log-table';

type Column = Pick<LogColumn, 'at'>;

/** Most repeats show within this many rows, which saves a pass over the others. */
const EARLY_ROWS = 5000;

/** Whether the column differs between two rows that agree in `key`, or without a key between any two. */
export function variesWithin(rows: Rows, { at }: Column, key?: Column): boolean {
  const first = new Map<string, string>();
  return rows.some(({ cells }) => {
    const group = key ? cells[key.at] : '';
    const value = first.get(group);
    if (value === undefined) first.set(detached(group), detached(cells[at]));
    return value !== undefined && value !== cells[at];
  });
}

/** Whether two rows have the same cells in all these columns. */
export function hasRepeats(rows: Rows, ...columns: readonly Column[]): boolean {
  const keys = rows
    .first(EARLY_ROWS)
    .map(({ cells }) => columns.map(({ at }) => cells[at]).join('\0'));
  if (new Set(keys).size < keys.length) return true;
  if (keys.length < EARLY_ROWS) return false;
  const { count, distinct } = countsOf(rows, columns);
  return distinct < count;
}

/** The number of different rows, if only these columns are looked at. */
export function countDistinct(rows: Rows, ...columns: readonly Column[]): number {
  return countsOf(rows, columns).distinct;
}

/**
 * A set of millions of keys would not fit in memory, so this sorts hashes of 64 bits. Among six
 * million rows, two different ones share a hash in about one log of a million.
 */
function countsOf(rows: Rows, columns: readonly Column[]): { count: number; distinct: number } {
  const halves = new Int32Array(2 * rows.capacity);
  let count = 0;
  rows.forEach(({ cells }) => {
    let [low, high] = [1, 2];
    for (const { at } of columns)
      for (let k = 0, cell = cells[at]; k <= cell.length; k++) {
        // Past its end a cell gives 0, which no cell holds. The factors are those of MurmurHash3.
        const code = k < cell.length ? cell.charCodeAt(k) : 0;
        low = Math.imul(low ^ code, 0x85ebca6b);
        high = Math.imul(high ^ low, 0xc2b2ae35);
        low ^= high >>> 15;
        high ^= low >>> 13;
      }
    halves[2 * count] = low;
    halves[2 * count++ + 1] = high;
  });
  new BigInt64Array(halves.buffer, 0, count).sort();
  let distinct = Math.min(count, 1);
  for (let k = 2; k < 2 * count; k += 2)
    if (halves[k] !== halves[k - 2] || halves[k + 1] !== halves[k - 1]) distinct++;
  return { count, distinct };
}
