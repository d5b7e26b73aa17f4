import { Injectable } from '@nestjs/common';
import type { Input, Output, routes } from '@umbra/api';
import { Database, readStream } from '@umbra/event-store';
import { detailsOf, streams } from '@umbra/events';
import { HttpError } from '@umbra/service';
import {
  draftAt,
  evolve,
  generationSeedOf,
  initialState,
  takenTestOf,
} from '@umbra/session-record';
import { listSessions, ProgramVersions, readSessionRecords } from '@umbra/sessions';
import { ProgramHistoryService } from '../programs/program-history.service';
import { listEntryOf } from './session-list-entry';
import { openItemsOf, stepsOf } from './session-steps';

/** Reads results and responses from the log itself, so that a lagging consumer can never hide one. */
@Injectable()
export class ResultsService {
  constructor(
    private readonly database: Database,
    private readonly history: ProgramHistoryService,
    private readonly versions: ProgramVersions,
  ) {}

  async listSessions(
    program: string,
    query: Input<typeof routes.listSessions>['query'],
  ): Promise<Output<typeof routes.listSessions>> {
    await this.history.requireProgram(program);
    const { rows, next } = await listSessions(this.database, program, query);
    return {
      sessions: await Promise.all(rows.map((row) => listEntryOf(this.versions, row))),
      next,
    };
  }

  async listResponses(id: string): Promise<Output<typeof routes.listResponses>> {
    const session =
      (await readSessionRecords(this.database, [id])).at(0) ??
      HttpError.throw(404, `There is no session "${id}".`);
    const version = await this.versions.version(session.program, session.start.programVersion);
    const { lowestScore } = version.program.settings;
    const responses = takenTestOf(session, version).responses.map((response) => {
      const { position, itemId, score, timing, recordedAt } = response;
      return {
        position,
        itemId,
        ...generationSeedOf(version.program, session.start.seed, itemId),
        score: score === null ? null : score + lowestScore,
        ...detailsOf({ ...response, option: response.optionAsSent ?? response.option }),
        timing,
        ...(draftAt(session, position) && { saved: true as const }),
        recordedAt: (recordedAt as Date).toISOString(),
      };
    });
    return { responses };
  }

  async sessionSteps(id: string): Promise<Output<typeof routes.getSessionSteps>> {
    const [started, ...events] = await readStream(this.database, streams.session(id));
    if (started?.type !== 'SessionStarted')
      throw new HttpError(404, `There is no session "${id}".`);
    const { program } = started;
    const { programVersion, groups } = started.data;
    const version = await this.versions.version(program, programVersion);
    const { lowestScore } = version.program.settings;
    const state = events.reduce(evolve, initialState(id, program, started.data));
    const endedAt =
      events.find((event) => event.version === state.endingVersion)?.recordedAt ?? null;
    const record = await listEntryOf(this.versions, {
      ...state,
      startedAt: started.recordedAt,
      endedAt,
    });
    return {
      ...record,
      program,
      ...(groups && { groups }),
      lowestScore,
      ...(state.pausedWithRoom && { pausedWithRoom: true }),
      openItems: openItemsOf(state),
      steps: stepsOf(events, state, version),
    };
  }
}
