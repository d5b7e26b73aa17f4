import { GroupCommit, readStream, type Database } from '@umbra/event-store';
import { streams, type NewEvent } from '@umbra/events';
import { LRUCache } from 'lru-cache';
import { begin, evolve, type Session } from './session';

/**
 * Reads and appends sessions' streams. What it remembers may be behind another replica's work:
 * the expected version on each append is what keeps that safe.
 */
export class SessionLog {
  private readonly remembered = new LRUCache<string, Session>({ max: 25_000 });

  private readonly commits: GroupCommit;

  constructor(private readonly database: Database) {
    this.commits = new GroupCommit(database);
  }

  recall(id: string): Session | undefined {
    return this.remembered.get(id);
  }

  /** The session as the log has it now, or null. */
  async read(id: string): Promise<Session | null> {
    let session = this.recall(id) ?? null;
    for (const event of await readStream(this.database, streams.session(id), session?.version)) {
      if (session) session = evolve(session, event);
      else if (event.type === 'SessionStarted') session = begin(id, event.program, event.data);
    }
    return session && this.remember(session);
  }

  /** Commits a session that `begin` has made, with its first selection. */
  async start(session: Session, selection: NewEvent): Promise<Session> {
    const data = { ...session.start, ineligible: session.ineligible.unpack() };
    await this.commit(session, 0, [{ type: 'SessionStarted', data }, selection]);
    return this.remember(evolve(session, selection));
  }

  /** Returns only once the events are durable. */
  async append(before: Session, events: readonly NewEvent[]): Promise<Session> {
    await this.commit(before, before.version, events);
    return this.remember(events.reduce(evolve, before));
  }

  /** The items and stimuli that an examinee has met in a program, in any version. */
  history(
    program: string,
    examineeId: string,
  ): Promise<{ itemId: string; stimulusId: string | null }[]> {
    return this.database.query(
      `SELECT DISTINCT shown.data ->> 'itemId' AS "itemId", shown.data ->> 'stimulusId' AS "stimulusId"
       FROM events start,
         LATERAL (SELECT data FROM events WHERE stream = start.stream AND type IN ('ItemSelected', 'FieldTestItemSelected') OFFSET 0) shown
       WHERE start.type = 'SessionStarted' AND start.program = $1 AND start.data ->> 'examineeId' = $2`,
      [program, examineeId],
      'history',
    );
  }

  private commit(
    { id, program }: Session,
    expected: number,
    events: readonly NewEvent[],
  ): Promise<void> {
    return this.commits.append({ program, stream: streams.session(id), expected }, events);
  }

  private remember(session: Session): Session {
    if (session.ending) this.remembered.delete(session.id);
    else this.remembered.set(session.id, session);
    return session;
  }
}
