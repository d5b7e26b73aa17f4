import { Injectable } from '@nestjs/common';
import { startOptionOf, type Battery } from '@umbra/battery';
import {
  append,
  Database,
  streamVersion,
  VersionConflictError,
  type Sql,
} from '@umbra/event-store';
import { streams, type EventData, type NewEvent } from '@umbra/events';
import { SessionError, sessionIdOf, type Session, type StartRequest } from '@umbra/session-record';
import { lockBatterySession } from '@umbra/sessions';
import { SessionStarter } from '../sessions/session-starter.service';
import { SubtestChooser } from './subtest-chooser.service';

export interface SubtestStart {
  /** The battery session's id. */
  readonly id: string;
  readonly battery: Battery;
  readonly earlier: readonly Session[];
  readonly request: StartRequest;
  /** The version of the battery session's stream, and the log's generation when that was read. */
  readonly expected: number;
  readonly generation: number;
  /** The event that opens a new stream. */
  readonly opening?: NewEvent<'BatterySessionStarted'>;
}

/** Starts a subtest's session, and records it in the battery session, in one transaction. */
@Injectable()
export class SubtestStarter {
  constructor(
    private readonly database: Database,
    private readonly chooser: SubtestChooser,
    private readonly starter: SessionStarter,
  ) {}

  /** Throws a `VersionConflictError` if another request has changed the battery session first. */
  async start(start: SubtestStart): Promise<void> {
    const { id, battery, earlier, request, expected } = start;
    const choice = await this.chooser.choose(battery, earlier, request);
    const option = startOptionOf(battery, choice.prior);
    // The line break keeps this apart from every Idempotency-Key, since a header cannot hold one.
    const idempotencyKey = `${id}\n${JSON.stringify(option)}`;
    const subtest = { ...choice, sessionId: sessionIdOf(choice.program, idempotencyKey) };
    const link = { isDone: false };
    const linkToBattery = (sql: Sql): Promise<void> => {
      link.isDone = true;
      return recordSubtest(sql, start, subtest);
    };

    try {
      await this.starter.attempt(
        choice.program,
        { ...request, ...option },
        { idempotencyKey, linkToBattery },
      );
    } catch (error) {
      // The session that is in the way may be this very subtest, which a repeated request has started.
      if (
        error instanceof SessionError &&
        (await streamVersion(this.database, streams.batterySession(id))) !== expected
      )
        throw new VersionConflictError('The battery session has changed.');
      throw error;
    }
    // The session already existed. Format 2 stored a subtest's session before `SubtestStarted`, so
    // a crash could leave only the first.
    if (!link.isDone) await this.database.transaction(linkToBattery);
  }
}

async function recordSubtest(
  sql: Sql,
  { id, expected, generation, opening }: SubtestStart,
  data: EventData<'SubtestStarted'>,
): Promise<void> {
  const { subtests } = await lockBatterySession(sql, id);
  if (subtests.some(({ isOpen }) => isOpen))
    throw new VersionConflictError('A subtest has just been started or reopened.');
  const target = { program: '', stream: streams.batterySession(id), expected, generation };
  await append(sql, target, [...(opening ? [opening] : []), { type: 'SubtestStarted', data }]);
}
