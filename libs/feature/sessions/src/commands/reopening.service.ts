import { Injectable } from '@nestjs/common';
import { Database, type Sql } from '@umbra/event-store';
import {
  checkMayRun,
  seenUnitsOf,
  SessionError,
  type Decision,
  type SessionView,
} from '@umbra/session-record';
import { batterySessionIdOf, lockBatterySession } from '../batteries/battery-log';
import { lockExaminee, sessionsOfExaminee } from '../reading/examinee-sessions';
import { itemsSeenBy } from '../reading/shown-items';
import { ProgramVersions } from '../versions/program-versions';
import { SessionCommandHandler } from './session-command.handler';

/** Reopens abandoned sessions. A reopened test runs again, so the rules of a start hold for it too. */
@Injectable()
export class ReopeningService {
  constructor(
    private readonly database: Database,
    private readonly sessions: SessionCommandHandler,
    private readonly versions: ProgramVersions,
  ) {}

  async reopen(id: string, decision: Decision): Promise<SessionView> {
    const session = await this.sessions.load(id);
    const { program, start } = session;
    const version = await this.versions.ofSession(session);
    const { secondStart } = ((await this.versions.current(program)) ?? version).program.settings
      .sessions;
    const seen = seenUnitsOf(
      await itemsSeenBy(this.database, program, start.examineeId, id),
      version,
    );

    const inSameTransaction = async (sql: Sql): Promise<void> => {
      await checkBatteryGoesOn(sql, id);
      await lockExaminee(sql, program, start.examineeId);
      const all = await sessionsOfExaminee(sql, program, start.examineeId);
      checkMayRun(
        secondStart,
        all.filter((one) => one.id !== id),
        'id',
      );
    };
    return this.sessions.respond(
      id,
      { type: 'ReopenSession', ...decision, seen },
      { inSameTransaction },
    );
  }
}

async function checkBatteryGoesOn(sql: Sql, id: string): Promise<void> {
  const batterySessionId = await batterySessionIdOf(sql, id);
  if (batterySessionId === null) return;
  const { wasEnded, subtests } = await lockBatterySession(sql, batterySessionId);
  const running = subtests.find((subtest) => subtest.isOpen && subtest.id !== id);
  if (wasEnded)
    throw new SessionError(
      'conflict',
      'id',
      `It is a subtest of the battery session ${batterySessionId}, which has been ended.`,
    );
  if (running)
    throw new SessionError(
      'conflict',
      'id',
      `Another subtest of its battery is running, in the session ${running.id}. That one must end first.`,
    );
}
