import { allPages, listFlaggedSessionIds, type PageRequest, type Sql } from '@umbra/event-store';
import type { TakenTest } from '@umbra/scoring';
import { outcomeOf, takenTestOf } from '@umbra/session-record';
import type { ProgramVersions } from '../versions/program-versions';
import { listSessionIds, type SessionFilter } from './session-lists';
import { readSessionRecords } from './session-records';

/** Parsing a page holds its thread, which may also answer test takers, so a page is small. */
const SESSIONS_PER_PAGE = 100;

interface ReadingOptions extends SessionFilter, Pick<PageRequest, 'order'> {
  /** Only this share of the sessions is read, evenly spread. */
  readonly share?: number;
  /** Whether each test says if it is `flagged`. */
  readonly withFlags?: boolean;
}

/**
 * Streams a program's tests from the log itself, so late scores, corrections, invalidations and
 * erasures all count. Each test comes from one read of its session, and so belongs to one revision.
 */
export async function* readTakenTests(
  sql: Sql,
  versions: ProgramVersions,
  program: string,
  { share = 1, withFlags, ...filter }: ReadingOptions = {},
): AsyncGenerator<TakenTest> {
  const flagged = withFlags && new Set(await listFlaggedSessionIds(sql, program));
  const pages = allPages((after) =>
    listSessionIds(sql, program, { ...filter, after, limit: Math.ceil(SESSIONS_PER_PAGE / share) }),
  );
  let listed = 0;
  const isSampled = (): boolean => Math.floor(listed * share) < Math.floor(++listed * share);
  for await (const ids of pages)
    for await (const test of readTakenTestsById(sql, versions, program, ids.filter(isSampled)))
      yield flagged ? { ...test, flagged: flagged.has(test.sessionId) } : test;
}

/** The same for these sessions, in this order. */
export async function* readTakenTestsById(
  sql: Sql,
  versions: ProgramVersions,
  program: string,
  ids: readonly string[],
): AsyncGenerator<TakenTest & { readonly sessionId: string }> {
  for (let at = 0; at < ids.length; at += SESSIONS_PER_PAGE)
    for (const record of await readSessionRecords(sql, ids.slice(at, at + SESSIONS_PER_PAGE))) {
      const version = await versions.version(program, record.start.programVersion);
      const { result, noScoreReason, abandonment, endReason } = outcomeOf(record, version.program);
      yield {
        ...takenTestOf(record, version),
        sessionId: record.id,
        ...(record.ending && {
          recorded: { result, noScoreReason, estimate: abandonment?.estimate },
          endReason,
        }),
      };
    }
}
