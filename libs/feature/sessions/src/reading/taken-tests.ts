import { allPages, type PageRequest, type Sql } from '@umbra/event-store';
import type { TakenTest } from '@umbra/scoring';
import { takenTestOf } from '@umbra/session-record';
import type { ProgramVersions } from '../versions/program-versions';
import { listSessionIds, type SessionFilter } from './session-lists';
import { readSessionRecords } from './session-records';

/** Parsing a page holds its thread, which may also answer test takers, so a page is small. */
const SESSIONS_PER_PAGE = 100;

/**
 * Streams a program's tests from the log itself, so late scores, corrections, invalidations and
 * erasures all count. Each test comes from one read of its session, and so belongs to one revision.
 */
export async function* readTakenTests(
  sql: Sql,
  versions: ProgramVersions,
  program: string,
  filter: SessionFilter & Pick<PageRequest, 'order'> = {},
): AsyncGenerator<TakenTest> {
  const pages = allPages((after) =>
    listSessionIds(sql, program, { ...filter, after, limit: SESSIONS_PER_PAGE }),
  );
  for await (const ids of pages)
    for (const record of await readSessionRecords(sql, ids))
      yield takenTestOf(record, await versions.version(program, record.start.programVersion));
}
