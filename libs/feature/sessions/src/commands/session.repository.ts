import { Injectable } from '@nestjs/common';
import {
  append,
  Database,
  GroupCommit,
  LogNotifications,
  recentRollbackAt,
  waitForReplication,
  type LogCache,
  type Sql,
} from '@umbra/event-store';
import type { Change, Session } from '@umbra/session-record';
import { LRUCache } from 'lru-cache';
import { readSession } from '../reading/session-records';
import { targetOf } from '../summaries/summary-table';

/**
 * Reads and appends sessions' streams, and caches the open sessions. The cache may be behind
 * another replica's work. That is safe, because each append names the version that it expects.
 */
@Injectable()
export class SessionRepository {
  private readonly commits: GroupCommit;
  private readonly cache: LogCache<LRUCache<string, Session>>;

  constructor(
    private readonly database: Database,
    private readonly notifications: LogNotifications,
  ) {
    this.commits = new GroupCommit(database);
    this.cache = database.continuity.cache(() => new LRUCache({ max: 25_000 }));
  }

  /** Changes when the database has restarted or gone back in time. */
  get generation(): number {
    return this.database.continuity.generation;
  }

  /** The session as this replica last saw it, without asking the database. */
  cached(id: string): Session | undefined {
    return this.cache.current.get(id);
  }

  /** The session as the log has it, or null if there is none. */
  async load(id: string): Promise<Session | null> {
    const { generation } = this;
    const cached = this.cached(id);
    const session = await readSession(this.database, id, cached);
    if (session) this.updateCache(session, generation);
    // A reopening and a battery's next subtest use the examinee's identifier. It may have been
    // erased since it was cached, so an ended session is read again.
    return cached && session?.ending ? readSession(this.database, id) : session;
  }

  /**
   * Appends a change, and returns once it is durable. Throws a `VersionConflictError` if another
   * request has changed the session first, and a `LogChangedError` if `generation`, under which
   * `before` was loaded, has passed. `inSameTransaction` runs first, and may refuse by throwing.
   */
  async save(
    before: Session | null,
    { session, events }: Change,
    generation: number,
    inSameTransaction?: (sql: Sql) => Promise<void>,
  ): Promise<void> {
    const target = targetOf(before, session, generation);
    if (inSameTransaction)
      await this.database.transaction(async (sql) => {
        await inSameTransaction(sql);
        await append(sql, target, events);
      });
    else await this.commits.append(target, events);
    this.updateCache(session, generation);
    this.notifications.announce();
  }

  /**
   * Returns once a failover to a synchronous standby could no longer lose the loaded session. An
   * answer that repeats what the log holds acknowledges it, just as the append's own answer would have.
   */
  async confirmed(session: Session): Promise<Session> {
    await waitForReplication(this.database);
    return session;
  }

  /** Whether the log has lately lost events, and so perhaps whole sessions. */
  async mayHaveLostSessions(): Promise<boolean> {
    return (
      this.database.continuity.hasUnreportedLosses ||
      (await recentRollbackAt(this.database)) !== null
    );
  }

  private updateCache(session: Session, generation: number): void {
    if (generation !== this.generation) return;
    if (session.ending) this.cache.current.delete(session.id);
    else this.cache.current.set(session.id, session);
  }
}
