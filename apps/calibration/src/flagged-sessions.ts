import type { Sql, StoredEvent } from '@umbra/event-store';
import { streams } from '@umbra/events';
import type { Journals } from './journals';

/** The sessions with an alert that is not dismissed. One may be flagged before it ends, or after. */
export class FlaggedSessions {
  private constructor(
    private readonly sql: Sql,
    private readonly program: string,
    private readonly flagged: Set<string>,
  ) {}

  /** Knows only of the sessions that end in these events. */
  static async load(
    sql: Sql,
    program: string,
    events: readonly StoredEvent[],
  ): Promise<FlaggedSessions> {
    const ending = events.filter(
      ({ type }) => type === 'SessionCompleted' || type === 'SessionAbandoned',
    );
    const rows = await sql.query<{ session: string }>(
      'SELECT session FROM flagged_sessions WHERE session = ANY ($1)',
      [ending.map(({ stream }) => streams.sessionId(stream))],
    );
    return new FlaggedSessions(sql, program, new Set(rows.map(({ session }) => session)));
  }

  has(session: string): boolean {
    return this.flagged.has(session);
  }

  async set(session: string, flagged: boolean, journals: Journals): Promise<void> {
    if (flagged) {
      this.flagged.add(session);
      await this.sql.query('INSERT INTO flagged_sessions VALUES ($1, $2) ON CONFLICT DO NOTHING', [
        session,
        this.program,
      ]);
    } else {
      this.flagged.delete(session);
      await this.sql.query('DELETE FROM flagged_sessions WHERE session = $1', [session]);
    }
    for (const itemId of await journals.answeredIn(session))
      journals.append(itemId, { kind: flagged ? 'withdrawal' : 'return', session });
  }
}
