import { streams, type EventData } from '@umbra/events';
import type { Sql } from './database';
import { readStream, type StoredEvent } from './events';

export interface QuarantinedItem extends EventData<'ItemQuarantined'> {
  readonly since: Date;
  /** Present if it was decided in this other program of the bank, which has its reason. */
  readonly origin?: string;
}

/** The items that a program may not give, as of one version of its quarantine stream. */
export interface Quarantine {
  readonly version: number;
  /** The quarantined and the retired. Selection treats both alike. */
  readonly items: ReadonlySet<string>;
  readonly quarantined: ReadonlyMap<string, QuarantinedItem>;
  readonly retired: ReadonlySet<string>;
}

export const NO_QUARANTINE: Quarantine = {
  version: 0,
  items: new Set(),
  quarantined: new Map(),
  retired: new Set(),
};

/** Why the program may not give an item. Of an item that is both, the quarantine is named. */
export function withheldAs(
  { quarantined, retired }: Pick<Quarantine, 'quarantined' | 'retired'>,
  itemId: string,
): 'quarantined' | 'retired' | null {
  if (quarantined.has(itemId)) return 'quarantined';
  return retired.has(itemId) ? 'retired' : null;
}

const DECIDED_IN_BANK = {
  reason: 'It is in quarantine for the whole bank.',
  by: null,
  alertId: null,
};

/** Reads on from `known`, to the end or to the version `upTo`. */
export async function readQuarantine(
  sql: Sql,
  program: string,
  known = NO_QUARANTINE,
  upTo = Infinity,
): Promise<Quarantine> {
  const events = (await readStream(sql, streams.quarantine(program), known.version)).filter(
    ({ version }) => version <= upTo,
  );
  if (events.length === 0) return known;
  const [quarantined, retired] = [new Map(known.quarantined), new Set(known.retired)];
  for (const event of events) apply(event, quarantined, retired);
  const items = new Set([...quarantined.keys(), ...retired]);
  return { version: events[events.length - 1].version, items, quarantined, retired };
}

function apply(
  { type, data, recordedAt: since }: StoredEvent,
  quarantined: Map<string, QuarantinedItem>,
  retired: Set<string>,
): void {
  if (type === 'ItemQuarantined') quarantined.set(data.itemId, { ...data, since });
  else if (type === 'ItemReleased') quarantined.delete(data.itemId);
  else if (type === 'BankDecisionApplied')
    for (const itemId of data.itemIds) {
      const { decision, origin } = data;
      if (decision === 'quarantined')
        quarantined.set(itemId, { itemId, ...DECIDED_IN_BANK, since, origin });
      else if (decision === 'released') quarantined.delete(itemId);
      else if (decision === 'retired') retired.add(itemId);
      else retired.delete(itemId);
    }
}
