import { streams } from '@umbra/events';
import type { Sql } from '../database';
import type { StoredEvent } from '../events';

// A version becomes current when its warm-up ends, or when staff choose it. Being published is not
// enough, because its warm-up may fail. Consumers follow that with `versionMadeCurrentBy`. One of
// them, `exposure`, then appends the version's eligibility, from which `findCurrentVersion` reads it.

/** The events that can make a version current. */
export const CURRENT_VERSION_EVENTS = ['ProgramWarmedUp', 'CurrentVersionSet'] as const;

/** The version that this event made current. Null if the current version stayed as it was. */
export async function versionMadeCurrentBy(
  sql: Sql,
  event: StoredEvent<(typeof CURRENT_VERSION_EVENTS)[number]>,
): Promise<number | null> {
  if (event.type === 'CurrentVersionSet') return event.data.version;
  if (event.data.standby) return null;
  const earlier = await sql.query<{ isChoice: boolean; number: number }>(
    `SELECT type = 'CurrentVersionSet' AS "isChoice", data -> 'version' AS number FROM events
     WHERE stream = $1 AND version < $2 AND type = ANY ($3) AND NOT data ? 'standby' ORDER BY version`,
    [event.stream, event.version, CURRENT_VERSION_EVENTS],
  );
  // Warm-ups can finish out of order, and an older version does not replace a newer one.
  const current = earlier.reduce(
    (before, { isChoice, number }) => (isChoice ? number : Math.max(before, number)),
    0,
  );
  return event.data.version > current ? event.data.version : null;
}

/** The version that new sessions start under. Null until the first version has warmed up. */
export async function findCurrentVersion(sql: Sql, program: string): Promise<number | null> {
  const [live] = await sql.query<{ version: number }>(
    `SELECT (data ->> 'programVersion')::integer AS version FROM events
     WHERE stream = $1 ORDER BY events.version DESC LIMIT 1`,
    [streams.eligibility(program)],
  );
  return live?.version ?? null;
}
