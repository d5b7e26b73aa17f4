import { Injectable } from '@nestjs/common';
import { HttpError } from '@umbra/service';
import { itemOnScreen, mayAssignFieldTestItem } from '@umbra/session';
import {
  awaitsSelection,
  SessionError,
  viewOf,
  withRetries,
  type ProgramVersion,
  type ResultCommand,
  type Session,
  type SessionView,
} from '@umbra/session-record';
import { LiveInputsService } from '../programs/live-inputs.service';
import { ProgramCatalogue } from '../programs/program-catalogue.service';
import { SolverService } from '../solver/solver.service';
import type { AbandonSession } from './aggregate/abandon-session';
import {
  applyAnswer,
  applyCommand,
  applySavedAnswers,
  applySelection,
  type Change,
} from './aggregate/change';
import { decide } from './aggregate/decide';
import { nextEngineStep } from './aggregate/engine-state';
import type { RecordResponse } from './aggregate/record-response';
import { optionsOf } from './aggregate/start-request';
import type { WithdrawItem } from './aggregate/withdraw-item';
import { DueCorrectionsService } from './due-corrections.service';
import { SessionRepository } from './session.repository';
import { StepMetrics } from './step-metrics.service';

const SESSION_ID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;

/** What a platform may ask of a session. */
export type PlatformCommand =
  | (RecordResponse & { readonly stay?: boolean })
  | WithdrawItem
  | AbandonSession
  | ResultCommand;

/** Carries out the commands on a running session. It holds no rule of its own: `decide` has them all. */
@Injectable()
export class SessionCommandHandler {
  constructor(
    private readonly repository: SessionRepository,
    private readonly catalogue: ProgramCatalogue,
    private readonly liveInputs: LiveInputsService,
    private readonly corrections: DueCorrectionsService,
    private readonly solver: SolverService,
    private readonly metrics: StepMetrics,
  ) {}

  /** Loads the session, decides, selects the next item if one is needed, and appends. */
  execute(id: string, command: PlatformCommand): Promise<Session> {
    return withRetries(async (attempt) => {
      const recordStep = this.metrics.startStep();
      const { generation } = this.repository;
      const before =
        (attempt === 1 && this.cachedFor(id, command)) ||
        (await this.repository.load(id)) ||
        (await this.refuseUnknown(id));
      const version = await this.catalogue.ofSession(before);

      const { session, events } = await this.apply(
        { session: before, events: [] },
        command,
        version,
      );
      if (events.length === 0) return this.repository.confirmed(before);
      await this.repository.save(session, events, generation);
      this.liveInputs.recordAssignments(before, session, version);
      if (command.type === 'RecordResponse') recordStep(session);
      return session;
    });
  }

  async load(id: string): Promise<Session> {
    return (await this.find(id)) ?? notFound(id);
  }

  find(id: string): Promise<Session | null> {
    return withRetries(async () => {
      const session = await this.repository.load(id);
      return session && this.repository.confirmed(session);
    });
  }

  async viewOf(session: Session, after?: number): Promise<SessionView> {
    const { program } = await this.catalogue.version(session.program, session.start.programVersion);
    return viewOf(session, program, after);
  }

  private apply(
    change: Change,
    command: PlatformCommand,
    version: ProgramVersion,
  ): Promise<Change> {
    if (command.type === 'AbandonSession') return this.abandon(change, command, version);
    const applied =
      command.type === 'RecordResponse'
        ? applyAnswer(change, command.response, command.stay ?? false, version)
        : applyCommand(change, command, version);
    return this.selectAsNeeded(applied, version);
  }

  /** Saved answers count, and may even complete the test. */
  private async abandon(
    start: Change,
    command: AbandonSession,
    version: ProgramVersion,
  ): Promise<Change> {
    if (decide(start.session, command, version).length === 0) return start;
    const answered = await this.selectAsNeeded(applySavedAnswers(start, version), version);
    const corrected = await this.applyCorrections(answered, version);
    return applyCommand(corrected, { type: command.type, reason: command.reason }, version);
  }

  /** The engine goes by position, so one response may let it take in several that came early. */
  private async selectAsNeeded(change: Change, version: ProgramVersion): Promise<Change> {
    while (awaitsSelection(change.session)) change = await this.selectNext(change, version);
    return change;
  }

  private async selectNext(change: Change, version: ProgramVersion): Promise<Change> {
    const { program, start } = change.session;
    const step = nextEngineStep(change.session, version);
    const live = await this.liveInputs.forStep(program, version, {
      withFieldTestItems: 'replacement' in step || mayAssignFieldTestItem(step.state),
    });
    const inputs = { ...optionsOf(start), ...live.inputs };
    const engineState = await this.solver.next(version, { ...step, inputs });
    if (!engineState)
      throw new SessionError(
        'conflict',
        'itemId',
        'No test meets the blueprint without this item. Send it as pending, or end the session.',
      );
    const isComplete = !itemOnScreen(engineState);
    const corrected = isComplete ? await this.applyCorrections(change, version) : change;
    return applySelection(corrected, engineState, live, version);
  }

  /** Comes just before a session's end, so that its first result is already corrected. */
  private async applyCorrections(change: Change, version: ProgramVersion): Promise<Change> {
    return (await this.corrections.of(change.session, version)).reduce(
      (before, correction) =>
        applyCommand(before, { type: 'ApplyCorrection', correction }, version),
      change,
    );
  }

  /** After a rollback, a platform that acts on a session which the log lacks is ahead of the log. */
  private async refuseUnknown(id: string): Promise<never> {
    if (!SESSION_ID.test(id) || !(await this.repository.mayHaveLostSessions())) notFound(id);
    throw new SessionError(
      'conflict',
      'id',
      'The database has gone back in time, and does not hold this session. Start it again.',
    );
  }

  /**
   * A response to the very item that the cached session waits for needs no read of the log. The
   * append finds out if the cache is behind, so it is used only where the response must lead to one.
   */
  private cachedFor(id: string, command: PlatformCommand): Session | undefined {
    const cached = this.repository.cached(id);
    if (!cached || command.type !== 'RecordResponse' || cached.paused || cached.drafts.length > 0)
      return undefined;
    const { position, itemId } = command.response;
    return cached.pending?.position === position && cached.pending.itemId === itemId
      ? cached
      : undefined;
  }
}

function notFound(id: string): never {
  throw new HttpError(404, `There is no session "${id}".`);
}
