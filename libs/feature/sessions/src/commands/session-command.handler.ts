import { Injectable } from '@nestjs/common';
import { Database, type Sql } from '@umbra/event-store';
import { HttpError, type Action, type Forecast } from '@umbra/service';
import {
  carryOut,
  SessionError,
  viewOf,
  type Change,
  type ProgramVersion,
  type RecordSelection,
  type RequestedCommand,
  type Session,
  type SessionView,
} from '@umbra/session-record';
import { readDueCorrections } from '../reading/corrections';
import { ProgramVersions } from '../versions/program-versions';
import { basisOf, forecastOf } from './session-forecast';
import { SessionRepository } from './session.repository';
import { withRetries } from './with-retries';

const SESSION_ID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;

/** What a caller adds to the handling of its command. */
export interface Hooks {
  /** The solver's step, for a command that may lead to a new item. Only `selection` has one. */
  readonly select?: (session: Session, version: ProgramVersion) => Promise<RecordSelection | null>;
  /** Sees the session that the command is decided on, and may refuse by throwing. */
  readonly check?: (session: Session, version: ProgramVersion) => void;
  /** Checks what depends on other sessions, in the transaction of the append. */
  readonly inSameTransaction?: (sql: Sql) => Promise<void>;
  /** Is called once a change is durable. */
  readonly onSaved?: (before: Session, after: Session, version: ProgramVersion) => void;
}

/** Carries out every command on a session that has started: it loads, lets `carryOut` decide, and appends. */
@Injectable()
export class SessionCommandHandler {
  constructor(
    private readonly database: Database,
    private readonly repository: SessionRepository,
    private readonly versions: ProgramVersions,
  ) {}

  execute(id: string, command: RequestedCommand, hooks: Hooks = {}): Promise<Session> {
    const { inSameTransaction, onSaved } = hooks;
    return withRetries(async (attempt) => {
      const { generation } = this.repository;
      const before =
        (attempt === 1 && this.cachedFor(id, command)) ||
        (await this.repository.load(id)) ||
        (hooks.select ? await this.refuseUnknown(id) : notFound(id));
      const version = await this.versions.ofSession(before);
      const change = await this.decide(before, command, version, hooks);
      if (change.events.length === 0) return this.repository.confirmed(before);
      await this.repository.save(before, change, generation, inSameTransaction);
      onSaved?.(before, change.session, version);
      return change.session;
    });
  }

  /** A command of staff, with its dry run. */
  action(id: string, command: RequestedCommand, hooks: Hooks = {}): Action<SessionView> {
    return {
      dryRun: () => this.dryRun(id, command, hooks),
      carryOut: async (precondition) => {
        const check: Hooks['check'] = (session, version) => {
          hooks.check?.(session, version);
          precondition(basisOf(session, version));
        };
        return this.viewOf(await this.execute(id, command, { ...hooks, check }));
      },
    };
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
    const { program } = await this.versions.version(session.program, session.start.programVersion);
    return viewOf(session, program, after);
  }

  private dryRun(id: string, command: RequestedCommand, hooks: Hooks): Promise<Forecast> {
    return withRetries(async () => {
      const before = await this.load(id);
      const version = await this.versions.ofSession(before);
      const change = await this.decide(before, command, version, hooks);
      if (hooks.inSameTransaction && change.events.length > 0)
        await this.database.transaction(hooks.inSameTransaction);
      return forecastOf(this.database, before, change, version);
    });
  }

  private decide(
    before: Session,
    command: RequestedCommand,
    version: ProgramVersion,
    { select = withoutSolver, check }: Hooks,
  ): Promise<Change> {
    check?.(before, version);
    return carryOut(before, command, {
      version,
      select: (session) => select(session, version),
      dueCorrections: (session) => readDueCorrections(this.database, this.versions, session),
    });
  }

  /**
   * If the database has lately lost events, an unknown session may be among them. The platform then
   * gets 409 and not 404.
   */
  private async refuseUnknown(id: string): Promise<never> {
    if (!SESSION_ID.test(id) || !(await this.repository.mayHaveLostSessions())) notFound(id);
    throw new SessionError(
      'conflict',
      'id',
      'The database has gone back in time, and does not hold this session. Start it again.',
    );
  }

  /**
   * A response to the item that the cached session waits for needs no read of the log. Only an
   * append detects a stale cache, so the cache is used only where the response is sure to be
   * appended.
   */
  private cachedFor(id: string, command: RequestedCommand): Session | undefined {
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

function withoutSolver({ id }: Session): never {
  throw new Error(`Session ${id} needs a new item, and this command has no solver.`);
}
