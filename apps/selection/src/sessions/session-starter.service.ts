import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Seeds } from '@umbra/service';
import type { SessionState } from '@umbra/session';
import {
  initialState,
  SessionError,
  withRetries,
  type ProgramVersion,
  type Session,
} from '@umbra/session-record';
import { LiveInputsService } from '../programs/live-inputs.service';
import { ProgramCatalogue, type LiveProgram } from '../programs/program-catalogue.service';
import { SolverService } from '../solver/solver.service';
import { applySelection, type Change } from './aggregate/change';
import { checkSamePrediction, checkSameRequest, sessionIdOf } from './aggregate/idempotency';
import type { StartRequest } from './aggregate/start-request';
import {
  decideStart,
  engineStartOf,
  versionForStart,
  type StartSession,
} from './aggregate/start-session';
import { SessionRepository } from './session.repository';
import { StepMetrics } from './step-metrics.service';

/** Starts sessions. */
@Injectable()
export class SessionStarter {
  constructor(
    private readonly repository: SessionRepository,
    private readonly catalogue: ProgramCatalogue,
    private readonly liveInputs: LiveInputsService,
    private readonly solver: SolverService,
    private readonly metrics: StepMetrics,
    private readonly seeds: Seeds,
  ) {}

  /** The idempotency key names the session's stream, so a repeat finds it, and a race has one winner. */
  start(programId: string, request: StartRequest, idempotencyKey?: string): Promise<Session> {
    return withRetries(async () => {
      if (idempotencyKey === undefined) return this.create(randomUUID(), programId, request);
      const id = sessionIdOf(programId, idempotencyKey);
      const existing = await this.repository.load(id);
      if (!existing) return this.create(id, programId, request);
      await this.checkRepeat(existing, request);
      return this.repository.confirmed(existing);
    });
  }

  private async create(id: string, programId: string, request: StartRequest): Promise<Session> {
    const recordStep = this.metrics.startStep();
    const { generation } = this.repository;
    const live = await this.catalogue.requireLive(programId);
    const version = versionForStart(request, live.version);
    const { secondStart } = version.program.settings.sessions;
    const earlier =
      secondStart === 'allow'
        ? null
        : await this.repository.sessionsOf(programId, request.examineeId);
    const open = earlier?.find(({ isOpen }) => isOpen);
    if (earlier?.some((one) => one.id === id)) return this.repeated(id, request);
    if (open && secondStart === 'resume') return this.loaded(open.id);
    await this.catalogue.requireOpen(programId);
    if (open) throw refusal(`The examinee already has the open session ${open.id}.`);
    if (earlier?.length && secondStart === 'refuse-always')
      throw refusal('The examinee has already taken this test.');

    const { session, events } = await this.firstStep(id, programId, request, { ...live, version });
    if (earlier)
      await this.repository.saveUnlessStartedSince(session, events, generation, earlier.length);
    else await this.repository.save(session, events, generation);
    this.liveInputs.recordAssignments(null, session, version);
    recordStep(session);
    return session;
  }

  /** A request with the same idempotency key has just won the race. */
  private async repeated(id: string, request: StartRequest): Promise<Session> {
    const session = await this.loaded(id);
    await this.checkRepeat(session, request);
    return session;
  }

  private async checkRepeat(session: Session, request: StartRequest): Promise<void> {
    checkSameRequest(session, request);
    if (!request.collateral) return;
    const { program } = await this.catalogue.ofSession(session);
    checkSamePrediction(session, request, program.settings);
  }

  private async loaded(id: string): Promise<Session> {
    const session = await this.repository.load(id);
    if (!session)
      throw new SessionError('conflict', 'id', 'The database has gone back in time. Start again.');
    return this.repository.confirmed(session);
  }

  private async firstStep(
    id: string,
    programId: string,
    request: StartRequest,
    { version, eligibility }: LiveProgram,
  ): Promise<Change> {
    const command: StartSession = {
      request,
      seed: this.seeds.next(),
      eligibility: eligibilityFor(request, eligibility.data),
      eligibilityVersion: eligibility.version,
      seenItems: await this.repository.itemsSeenBy(programId, request.examineeId),
    };
    const live = await this.liveInputs.forStep(programId, version, { withFieldTestItems: true });
    const engineState = await this.solver.start(version, {
      ...engineStartOf(command, version),
      ...live.inputs,
    });
    return startWith(id, programId, command, engineState, live, version);
  }
}

function startWith(
  id: string,
  programId: string,
  command: StartSession,
  engineState: SessionState | null,
  streamVersions: Parameters<typeof applySelection>[2],
  version: ProgramVersion,
): Change {
  const started = decideStart(command, engineState, version);
  const session = initialState(id, programId, started.data);
  // `decideStart` has refused the start if the engine found no test.
  return applySelection(
    { session, events: [started] },
    engineState as SessionState,
    streamVersions,
    version,
  );
}

function eligibilityFor(
  { pool }: StartRequest,
  { eligibility, pools }: LiveProgram['eligibility']['data'],
): StartSession['eligibility'] {
  return pool ? (pools?.find(({ name }) => name === pool)?.eligibility ?? []) : eligibility;
}

function refusal(message: string): SessionError {
  return new SessionError('conflict', 'examineeId', message);
}
