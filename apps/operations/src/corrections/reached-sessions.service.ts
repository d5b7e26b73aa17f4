import { setImmediate } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { BackgroundDatabase } from '@umbra/event-store';
import type { NewEvent } from '@umbra/events';
import {
  decideCorrection,
  reaches,
  type CorrectionScope,
  type ProgramVersion,
  type ResultState,
} from '@umbra/session-record';
import {
  countSessions,
  findSessionsShown,
  ProgramVersions,
  readCorrectedRecords,
  readSessionRecords,
} from '@umbra/sessions';

/** A session that a correction holds for, with the events that would bring it in. */
export interface ReachedSession {
  readonly state: ResultState;
  readonly version: ProgramVersion;
  /** Empty if the session already has this correction, or a later one. */
  readonly events: readonly NewEvent[];
}

const SESSIONS_PER_LOOK = 1000;
/** Reading and appending a batch each hold the main thread, so a batch is small. */
const SESSIONS_PER_BATCH = 20;

/** Works out what a correction does to each session. The dry run and the job share it, so they cannot differ. */
@Injectable()
export class ReachedSessionsService {
  constructor(
    private readonly background: BackgroundDatabase,
    private readonly versions: ProgramVersions,
  ) {}

  /** The sessions that were shown the item, in small batches, each with the share of all sessions that lie before it. */
  async *batches(
    program: string,
    itemId: string,
  ): AsyncGenerator<{ ids: string[]; progress: number }> {
    const total = await countSessions(this.background, program);
    let done = 0;
    for (let after: number | null = 0; after !== null;) {
      const { ids, lookedAt, next } = await findSessionsShown(this.background, program, itemId, {
        after,
        limit: SESSIONS_PER_LOOK,
      });
      for (let at = 0; at < ids.length; at += SESSIONS_PER_BATCH) {
        const progress = (done + (lookedAt * at) / ids.length) / Math.max(total, done + lookedAt);
        yield { ids: ids.slice(at, at + SESSIONS_PER_BATCH), progress };
      }
      [after, done] = [next, done + lookedAt];
    }
  }

  async among(ids: readonly string[], correction: CorrectionScope): Promise<ReachedSession[]> {
    const reached: ReachedSession[] = [];
    for (const state of await readSessionRecords(this.background, ids)) {
      // Under `umbra serve` this thread also answers test takers, so let their requests through.
      await setImmediate();
      const version = await this.versions.version(state.program, state.start.programVersion);
      const endedWithoutIt =
        state.ending && !state.received.some(({ itemId }) => itemId === correction.itemId);
      if (!endedWithoutIt && reaches(correction, version, state.startedAt))
        reached.push({
          state,
          version,
          events: decideCorrection(state, correction, version),
        });
    }
    return reached;
  }

  /** Those whose result a correction has revised, as they were just before. */
  async revisedAmong(ids: readonly string[], correction: number): Promise<ReachedSession[]> {
    const records = await readCorrectedRecords(this.background, ids, correction);
    return Promise.all(
      records.map(async ({ state, events }) => ({
        state,
        events,
        version: await this.versions.version(state.program, state.start.programVersion),
      })),
    );
  }
}
