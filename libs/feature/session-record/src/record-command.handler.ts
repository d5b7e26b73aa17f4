import { Injectable } from '@nestjs/common';
import { append, Database, LogNotifications, waitForStandby } from '@umbra/event-store';
import { streams } from '@umbra/events';
import { HttpError } from '@umbra/service';
import { decideRecord, type RecordCommand } from './decide-record';
import { ProgramVersions } from './program-versions';
import { readSession } from './read-session';
import { evolve } from './state/session';
import { viewOf, type SessionView } from './state/session-view';
import { withRetries } from './with-retries';

/** Carries out the commands on a session that need no solver. */
@Injectable()
export class RecordCommandHandler {
  constructor(
    private readonly database: Database,
    private readonly versions: ProgramVersions,
    private readonly notifications: LogNotifications,
  ) {}

  execute(id: string, command: RecordCommand): Promise<SessionView> {
    const { database } = this;
    return withRetries(async () => {
      const { generation } = database.continuity;
      const session =
        (await readSession(database, id)) ?? HttpError.throw(404, `There is no session "${id}".`);
      const { program } = session;
      const version = await this.versions.version(program, session.start.programVersion);
      const events = decideRecord(session, command, version);

      const target = {
        program,
        stream: streams.session(id),
        expected: session.version,
        generation,
      };
      // An answer that repeats what the log holds acknowledges it, so that too must be durable.
      await (events.length > 0 ? append(database, target, events) : waitForStandby(database));
      this.notifications.announce();
      return viewOf(events.reduce(evolve, session), version.program);
    });
  }
}
