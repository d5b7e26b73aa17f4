import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Database, VersionConflictError, type Sql } from '@umbra/event-store';
import { Seeds } from '@umbra/service';
import {
  checkMayStart,
  checkSamePrediction,
  checkSameRequest,
  checkSameResumption,
  engineStartOf,
  SessionError,
  sessionIdOf,
  startSession,
  versionForStart,
  type Change,
  type Session,
  type StartRequest,
  type StartSession,
} from '@umbra/session-record';
import {
  itemsSeenBy,
  ProgramVersions,
  readSession,
  SessionRepository,
  sessionsOfExaminee,
  withRetries,
} from '@umbra/sessions';
import { LiveInputsService } from '../programs/live-inputs.service';
import { ProgramCatalogue, type LiveProgram } from '../programs/program-catalogue.service';
import { SolverService } from '../solver/solver.service';
import { checkNoStartSince, findStartKeyLink, linkStartKey, type Start } from './start-races';
import { StepMetrics } from './step-metrics.service';

interface StartOptions {
  readonly idempotencyKey?: string;
  /** Records, in the same transaction, that the session is a subtest. A subtest never resumes another session. */
  readonly linkToBattery?: (sql: Sql) => Promise<void>;
}

/** Starts sessions. */
@Injectable()
export class SessionStarter {
  constructor(
    private readonly database: Database,
    private readonly repository: SessionRepository,
    private readonly versions: ProgramVersions,
    private readonly catalogue: ProgramCatalogue,
    private readonly liveInputs: LiveInputsService,
    private readonly solver: SolverService,
    private readonly metrics: StepMetrics,
    private readonly seeds: Seeds,
  ) {}

  start(programId: string, request: StartRequest, idempotencyKey?: string): Promise<Session> {
    return withRetries(() => this.attempt(programId, request, { idempotencyKey }));
  }

  /**
   * The idempotency key names the session's stream, so a repeat finds it, and a race has one winner.
   * The loser gets a `VersionConflictError`.
   */
  async attempt(
    program: string,
    request: StartRequest,
    { idempotencyKey, linkToBattery }: StartOptions,
  ): Promise<Session> {
    const recordStep = this.metrics.startStep();
    const { generation } = this.repository;
    const hasKey = idempotencyKey !== undefined;
    const id = hasKey ? sessionIdOf(program, idempotencyKey) : randomUUID();
    const repeated = hasKey && (await this.findRepeated(id, request));
    if (repeated) return this.repository.confirmed(repeated);

    const live = await this.catalogue.requireLive(program);
    const version = versionForStart(request, live.version);
    const { secondStart } = version.program.settings.sessions;
    const start = { id, program, request, generation };
    const earlier =
      secondStart === 'allow'
        ? null
        : await sessionsOfExaminee(this.database, program, request.examineeId);
    if (earlier?.some((one) => one.id === id))
      throw new VersionConflictError('A request with the same key has just won.');
    const open = earlier?.find(({ isOpen }) => isOpen);
    if (open && secondStart === 'resume' && !linkToBattery) {
      if (hasKey) await linkStartKey(this.database, start, open.id);
      return this.repository.confirmed(await this.load(open.id));
    }
    await this.catalogue.requireOpen(program);
    checkMayStart(secondStart, earlier ?? []);

    const change = await this.firstStep(start, { ...live, version });
    const inSameTransaction = async (sql: Sql): Promise<void> => {
      await linkToBattery?.(sql);
      if (earlier) await checkNoStartSince(sql, start, earlier);
    };
    await this.repository.save(
      null,
      change,
      generation,
      (earlier ?? linkToBattery) && inSameTransaction,
    );
    this.liveInputs.recordAssignments(null, change.session, version);
    recordStep(change.session);
    return change.session;
  }

  /** The session that an earlier request with this key started or resumed. It refuses another body. */
  private async findRepeated(id: string, request: StartRequest): Promise<Session | null> {
    // Read the log and not the cache, because an erasure removes the digest that a repeat is
    // compared with.
    const [started, link] = await Promise.all([
      readSession(this.database, id),
      findStartKeyLink(this.database, id),
    ]);
    if (link) {
      const resumed = await this.load(link.sessionId);
      checkSameResumption(resumed, link, request);
      return resumed;
    }
    if (!started) return null;
    checkSameRequest(started, request);
    if (request.collateral)
      checkSamePrediction(
        started,
        request,
        (await this.versions.ofSession(started)).program.settings,
      );
    return started;
  }

  private async load(id: string): Promise<Session> {
    const session = await readSession(this.database, id);
    if (session) return session;
    throw new SessionError('conflict', 'id', 'The database has gone back in time. Start again.');
  }

  private async firstStep(
    { id, program, request }: Start,
    { version, eligibility }: LiveProgram,
  ): Promise<Change> {
    const command: StartSession = {
      request,
      seed: this.seeds.next(),
      eligibility: eligibilityFor(request, eligibility.data),
      eligibilityVersion: eligibility.version,
      seenItems: await itemsSeenBy(this.database, program, request.examineeId),
    };
    const { inputs, ...streamVersions } = await this.liveInputs.forStep(program, version, {
      withFieldTestItems: true,
    });
    const engineState = await this.solver.start(version, {
      ...engineStartOf(command, version),
      ...inputs,
    });
    return startSession(
      { id, program },
      command,
      engineState && { engineState, ...streamVersions },
      version,
    );
  }
}

function eligibilityFor(
  { pool }: StartRequest,
  { eligibility, pools }: LiveProgram['eligibility']['data'],
): StartSession['eligibility'] {
  return pool ? (pools?.find(({ name }) => name === pool)?.eligibility ?? []) : eligibility;
}
