import {
  append,
  lock,
  streamVersion,
  VersionConflictError,
  type Database,
  type Sql,
} from '@umbra/event-store';
import type { NewEvent } from '@umbra/events';

/** A stream, and its version when it was read. */
interface StreamAsRead {
  readonly stream: string;
  readonly expected: number;
}

/**
 * Appends to `target`, unless it or `other` has changed since it was read. A publication is checked
 * against the quarantine, and a quarantine against the versions. The lock keeps two of them that
 * arrive together from both passing.
 */
export function appendIfUnchanged(
  database: Database,
  program: string,
  { target, other }: { target: StreamAsRead; other: StreamAsRead },
  event: NewEvent,
  inSameTransaction?: (sql: Sql) => Promise<void>,
): Promise<void> {
  return database.transaction(async (sql) => {
    await lock(sql, `publication or quarantine of ${program}`);
    if ((await streamVersion(sql, other.stream)) !== other.expected)
      throw new VersionConflictError(`${other.stream} is not at version ${other.expected}.`);
    await append(sql, { program, ...target }, [event]);
    await inSameTransaction?.(sql);
  });
}
