import {
  lastEvent,
  readQuarantine,
  readStream,
  type Sql,
  type StoredEvent,
} from '@umbra/event-store';
import { streams } from '@umbra/events';
import type { Program } from '@umbra/program';
import type { Session } from '@umbra/session-record';

/** A step may go by a quarantine that was lifted this long before its event was recorded. */
const RELEASE_DELAY_MS = 60_000;

/**
 * Checks the field-test sets among the items that a session has shown. A new set is whole, together
 * and in order, and never splits an operational passage. Items that join a passage follow it.
 * `mayLack` tells whether there was a reason to leave an item out of its set.
 */
export async function setFaults(
  { fieldTest, itemIds }: Pick<Program, 'fieldTest' | 'itemIds'>,
  { shown, start, withdrawn, ending }: Pick<Session, 'shown' | 'start' | 'withdrawn' | 'ending'>,
  mayLack: (itemId: string) => Promise<boolean>,
): Promise<string[]> {
  const faults: string[] = [];
  const positions = new Map(shown.map(({ itemId }, k) => [itemId, k]));
  for (const { id, items, stimulus } of fieldTest?.sets ?? []) {
    const ids = items.map((item) => fieldTest?.items[item].id ?? '');
    const places = ids.flatMap((itemId) => positions.get(itemId) ?? []);
    if (places.length === 0) continue;
    const [first, last] = [Math.min(...places), Math.max(...places)];
    if (places.some((place, k) => place < places[k - 1]))
      faults.push(`The field-test items of "${id}" are out of order.`);
    if (shown.slice(first, last).some(({ stimulusId }) => stimulusId !== id))
      faults.push(`The field-test items of "${id}" are not together.`);

    const before = first > 0 ? shown[first - 1] : null;
    if (stimulus >= 0) {
      if (before?.stimulusId !== id || !itemIds.includes(before.itemId))
        faults.push(`"${shown[first].itemId}" comes without its passage "${id}".`);
      continue;
    }
    const split = before?.stimulusId;
    if (split && shown.slice(last + 1).some(({ stimulusId }) => stimulusId === split))
      faults.push(`The set "${id}" comes inside the passage "${split}".`);
    // A test that has not gone on past the set may still get the rest of it.
    const isOver = last < shown.length - 1 || ending?.type === 'SessionCompleted';
    for (const [k, itemId] of ids.entries()) {
      const isExcused =
        positions.has(itemId) ||
        (!isOver && k > ids.indexOf(shown[last].itemId)) ||
        start.fieldTest?.unavailable.includes(items[k]) ||
        withdrawn.some((one) => one.itemId === itemId);
      if (!isExcused && !(await mayLack(itemId)))
        faults.push(`The set "${id}" lacks its item "${itemId}".`);
    }
  }
  return faults;
}

/** Whether a field-test item has been retracted, in quarantine or retired at some time since the session got its first one. */
export async function wasLeftOut(
  sql: Sql,
  { program }: Pick<Session, 'program'>,
  events: readonly StoredEvent[],
  itemId: string,
): Promise<boolean> {
  const first = events.find((event) => event.type === 'FieldTestItemSelected');
  if (!first) return false;
  const retraction = await lastEvent(sql, streams.posteriors(program), 'PosteriorsUpdated', {
    afterVersion: first.data.posteriorsVersion - 1,
    having: { items: [{ itemId, status: 'retracted' }] },
  });
  if (retraction || (await readQuarantine(sql, program)).items.has(itemId)) return true;
  const latest = (await readStream(sql, streams.quarantine(program))).findLast(({ type, data }) =>
    type === 'BankDecisionApplied'
      ? data.itemIds.includes(itemId)
      : 'itemId' in data && data.itemId === itemId,
  );
  const since = first.recordedAt.getTime() - RELEASE_DELAY_MS;
  return !!latest && latest.recordedAt.getTime() >= since;
}
