import { createHash } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { Output, routes } from '@umbra/api';
import { BackgroundDatabase } from '@umbra/event-store';
import type { NewEvent } from '@umbra/events';
import { activeOutcomeOf, outcomeOf, revisionOf } from '@umbra/session-record';
import { ProgramVersions, readResultFeed, type ResultFeedRow } from '@umbra/sessions';
import { cursorOf, lostCursorError, parseCursor } from './cursor';

type Page = Output<typeof routes.listResults>;
type Entry = Page['results'][number];

/** Reads a program's results, revisions and withdrawals from the log, in its order. */
@Injectable()
export class ResultFeedService {
  constructor(
    private readonly database: BackgroundDatabase,
    private readonly versions: ProgramVersions,
  ) {}

  async page(program: string, cursor: string | undefined, limit: number): Promise<Page> {
    const after = cursor === undefined ? null : parseCursor(program, cursor);
    const found = await readResultFeed(this.database, program, after, limit + 1);
    if (!found) throw lostCursorError();
    const rows = found.slice(0, limit);
    return {
      results: await Promise.all(rows.map((row) => this.entryOf(program, row))),
      next: cursorOf(program, rows.at(-1) ?? after),
      more: found.length > limit,
    };
  }

  /** All the entries that can be read now, a page at a time. */
  async *entriesAfter(program: string, cursor: string, pageSize: number): AsyncGenerator<Entry> {
    for (let next = cursor, more = true; more;) {
      const page = await this.page(program, next, pageSize);
      yield* page.results;
      ({ next, more } = page);
    }
  }

  private async entryOf(program: string, row: ResultFeedRow): Promise<Entry> {
    const { event, before, after } = row;
    const { programVersion, examineeId } = after.start;
    // A reopening withdraws the result that stood before it.
    const isWithdrawal = event.type === 'SessionReopened';
    const ended = isWithdrawal ? before : after;
    const outcome = outcomeOf(
      ended,
      (await this.versions.version(program, programVersion)).program,
    );
    return {
      id: entryIdOf(row),
      cursor: cursorOf(program, row),
      program,
      programVersion,
      sessionId: after.id,
      examineeId,
      revision: revisionOf(ended) as number,
      ...(isWithdrawal ? activeOutcomeOf(outcome.answered, after.invalidated) : outcome),
      ...causeOf(event),
      startedAt: after.startedAt.toISOString(),
      endedAt: (ended.endedAt as Date).toISOString(),
      recordedAt: row.recordedAt.toISOString(),
    };
  }
}

function causeOf({ type, data }: NewEvent): Pick<Entry, 'cause' | 'correction' | 'by' | 'reason'> {
  if (type === 'SessionReopened') return { cause: 'reopening', by: data.by, reason: data.reason };
  if (type !== 'ResultRevised') return { cause: 'ended', by: null, reason: null };
  const { cause, correction, by, reason } = data;
  return { cause, correction, by, reason };
}

/**
 * The id includes the event's time. After a failover, a new event can have a lost one's stream and
 * version, and must not look like a repeat.
 */
function entryIdOf({ stream, version, recordedAt }: ResultFeedRow): string {
  const digest = createHash('sha256').update(`${stream} ${version} ${recordedAt.getTime()}`);
  return `result-${digest.digest('hex').slice(0, 32)}`;
}
