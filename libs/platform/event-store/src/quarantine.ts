import { streams, type EventData } from '@umbra/events';
import type { Sql } from './database';
import { readStream } from './events';

/** The items that are in quarantine, as of one version of a program's quarantine stream. */
export interface Quarantine {
  readonly version: number;
  readonly items: ReadonlyMap<string, EventData<'ItemQuarantined'> & { readonly since: Date }>;
}

export const NO_QUARANTINE: Quarantine = { version: 0, items: new Map() };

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
  const items = new Map(known.items);
  for (const event of events) {
    if (event.type === 'ItemQuarantined')
      items.set(event.data.itemId, { ...event.data, since: event.recordedAt });
    else if (event.type === 'ItemReleased') items.delete(event.data.itemId);
  }
  return { version: events[events.length - 1].version, items };
}
