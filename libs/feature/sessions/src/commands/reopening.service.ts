import { Injectable } from '@nestjs/common';
import { Database, readQuarantine, type Sql } from '@umbra/event-store';
import { ThreadPools, type Action, type ThreadPool } from '@umbra/service';
import {
  checkMayRun,
  committedItems,
  seenUnitsOf,
  SessionError,
  statusOf,
  type Decision,
  type ProgramVersion,
  type Session,
  type SessionView,
} from '@umbra/session-record';
import { batterySessionIdOf, lockBatterySession } from '../batteries/battery-log';
import { lockExaminee, sessionsOfExaminee } from '../reading/examinee-sessions';
import { itemsSeenBy } from '../reading/shown-items';
import { ProgramVersions } from '../versions/program-versions';
import type { FeasibilityTask } from './feasibility.worker';
import { SessionCommandHandler } from './session-command.handler';

/** Reopens abandoned sessions. A reopened test runs again, so the rules of a start hold for it too. */
@Injectable()
export class ReopeningService {
  private readonly feasibility: ThreadPool<FeasibilityTask, boolean>;

  constructor(
    private readonly database: Database,
    private readonly sessions: SessionCommandHandler,
    private readonly versions: ProgramVersions,
    threadPools: ThreadPools,
  ) {
    this.feasibility = threadPools.create('feasibility.worker', {
      threads: 1,
      queue: 100,
      keep: false,
    });
  }

  async reopen(id: string, decision: Decision): Promise<Action<SessionView>> {
    const session = await this.sessions.load(id);
    const { program, start } = session;
    const version = await this.versions.ofSession(session);
    const { secondStart } = ((await this.versions.current(program)) ?? version).program.settings
      .sessions;
    const seenItems = await itemsSeenBy(this.database, program, start.examineeId, id);
    const seenIds = seenItems.map(({ itemId }) => itemId);
    const neverRepeats = version.program.settings.sessions.seenItems === 'exclude';
    // Where no item may come again, avoiding a passage must not be a reason to repeat an item.
    const seen = neverRepeats
      ? version.numbersOf(seenIds, 'operational')
      : seenUnitsOf(seenItems, version);
    const seenFieldTest = version.numbersOf(seenIds, 'field-test');
    const mustRepeat =
      neverRepeats &&
      statusOf(session) === 'abandoned' &&
      !(await this.canFinishWithout(session, version, seen));

    const inSameTransaction = async (sql: Sql): Promise<void> => {
      await checkBatteryGoesOn(sql, id);
      await lockExaminee(sql, program, start.examineeId);
      const all = await sessionsOfExaminee(sql, program, start.examineeId);
      checkMayRun(
        secondStart,
        all.filter((one) => one.id !== id),
        'id',
      );
      if (mustRepeat)
        throw new SessionError(
          'conflict',
          'id',
          'The test cannot be finished without items that the examinee has seen in another session.',
        );
    };
    return this.sessions.action(
      id,
      { type: 'ReopenSession', ...decision, seen, seenFieldTest },
      { inSameTransaction },
    );
  }

  private async canFinishWithout(
    session: Session,
    version: ProgramVersion,
    seen: readonly number[],
  ): Promise<boolean> {
    const idsOf = (items: readonly { itemId: string }[]): number[] =>
      version.numbersOf(
        items.map(({ itemId }) => itemId),
        'operational',
      );
    const [shown, ruledOut] = [
      idsOf(session.shown),
      [...session.start.excluded, ...idsOf(session.withdrawn)],
    ];
    const newlySeen = seen.filter((item) => !shown.includes(item) && !ruledOut.includes(item));
    if (newlySeen.length === 0) return true;
    const required = committedItems(session, version);
    if (required.some((item) => newlySeen.includes(item))) return false;
    // The engine would rather repeat an item than give one that is in quarantine.
    const { items } = await readQuarantine(this.database, session.program);
    const quarantined = version
      .numbersOf(items.keys(), 'operational')
      .filter((item) => !required.includes(item));
    const forbidden = [...ruledOut, ...newlySeen, ...quarantined];
    return this.feasibility.runWithin(60_000, {
      blueprint: version.program.blueprint,
      required,
      forbidden,
    });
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
