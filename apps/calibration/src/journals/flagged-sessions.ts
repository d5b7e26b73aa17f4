import type { Sql, StoredEvent } from '@umbra/event-store';
import { streams } from '@umbra/events';
import { Any } from 'typeorm';
import { FlaggedSessionEntity } from './flagged-session.entity';

/** The flagged sessions, during one batch of events. A session may be flagged before it ends, or after. */
export class FlaggedSessions {
  private constructor(
    private readonly sql: Sql,
    private readonly program: string,
    private readonly flagged: Set<string>,
  ) {}

  /** Loads the flags of only those sessions that end in these events. */
  static async load(
    sql: Sql,
    program: string,
    events: readonly StoredEvent[],
  ): Promise<FlaggedSessions> {
    const ending = events
      .filter(({ type }) => type === 'SessionCompleted' || type === 'SessionAbandoned')
      .map(({ stream }) => streams.sessionId(stream));
    const rows =
      ending.length > 0
        ? await sql.repository(FlaggedSessionEntity).findBy({ session: Any(ending) })
        : [];
    return new FlaggedSessions(sql, program, new Set(rows.map(({ session }) => session)));
  }

  has(session: string): boolean {
    return this.flagged.has(session);
  }

  /** Records whether one of the session's alerts stands. Returns whether any of them does. */
  async setAlert(session: string, alert: string, isStanding: boolean): Promise<boolean> {
    const rows = this.sql.repository(FlaggedSessionEntity);
    const others = (await rows.findOneBy({ session }))?.alerts.filter((one) => one !== alert) ?? [];
    const alerts = isStanding ? [...others, alert] : others;
    if (alerts.length > 0) {
      this.flagged.add(session);
      await rows.upsert({ session, program: this.program, alerts }, ['session']);
    } else {
      this.flagged.delete(session);
      await rows.delete({ session });
    }
    return alerts.length > 0;
  }
}
