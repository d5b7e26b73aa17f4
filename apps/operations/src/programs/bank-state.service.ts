import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import {
  append,
  Database,
  findBankMembership,
  lock,
  LogNotifications,
  programsOfBank,
  readQuarantine,
  readRetirements,
  streamVersion,
  VersionConflictError,
  type Sql,
} from '@umbra/event-store';
import { streams } from '@umbra/events';
import { othersIn, type BankState, type PlannedEvent, type ProgramState } from './bank-state';
import type { ProgramHistory } from './program-history';
import { ProgramHistoryService } from './program-history.service';

interface StreamAsRead {
  readonly stream: string;
  readonly version: number;
}

/**
 * Reads the versions and the quarantine of the programs in a bank, and appends what was decided from
 * them. A publication is checked against the quarantine, and a quarantine against the versions.
 */
@Injectable()
export class BankStateService {
  constructor(
    private readonly database: Database,
    private readonly notifications: LogNotifications,
    private readonly history: ProgramHistoryService,
  ) {}

  /** A bank that does not exist has no programs. */
  async read(bank: string): Promise<BankState> {
    const members = await programsOfBank(this.database, bank);
    const programs: ProgramState[] = [];
    for (const id of members)
      programs.push(await this.programState(id, await this.history.read(id)));
    return { id: bank, members, programs, retirements: await readRetirements(this.database, bank) };
  }

  /** The bank that a program is in. */
  async around(program: string, history?: ProgramHistory): Promise<BankState> {
    // The history is read first, so that `append` notices if the program changes its bank meanwhile.
    const own = history ?? (await this.history.read(program));
    const membership = await findBankMembership(this.database, program);
    return this.including(membership?.data.bank ?? null, program, own);
  }

  /** A bank as it is with this program in it, or with null the program by itself. */
  async including(
    bank: string | null,
    program: string,
    history: ProgramHistory,
  ): Promise<BankState> {
    if (bank === null) {
      const quarantine = await readQuarantine(this.database, program);
      const programs = [{ id: program, history, quarantine, hasItem: () => true }];
      return { id: null, members: [], programs, retirements: { version: 0, items: new Map() } };
    }
    const state = await this.read(bank);
    const others = othersIn(state, program);
    return { ...state, programs: [await this.programState(program, history), ...others] };
  }

  /** Appends all the events, or throws a `VersionConflictError` if `bank` or one of the `others` has changed since it was read. */
  async append(
    bank: BankState,
    events: readonly PlannedEvent[],
    ...others: StreamAsRead[]
  ): Promise<void> {
    await this.database.transaction(async (sql) => {
      // One lock serves all programs, since a program may move between banks. It is held only briefly.
      await lock(sql, 'publication or quarantine');
      await requireUnchanged(sql, bank, others);
      for (const { program, stream, event } of events)
        await append(sql, { program, stream, expected: await streamVersion(sql, stream) }, [event]);
    });
    this.notifications.announce();
  }

  private async programState(id: string, history: ProgramHistory): Promise<ProgramState> {
    const itemIds = await this.history.allItemIds(id);
    const quarantine = await readQuarantine(this.database, id);
    return { id, history, quarantine, hasItem: (itemId) => itemIds.has(itemId) };
  }
}

async function requireUnchanged(
  sql: Sql,
  { id: bank, members, programs, retirements }: BankState,
  others: readonly StreamAsRead[],
): Promise<void> {
  const versions = new Map(others.map(({ stream, version }) => [stream, version]));
  for (const { id, history, quarantine } of programs)
    versions
      .set(streams.program(id), history.streamVersion)
      .set(streams.quarantine(id), quarantine.version);
  if (bank !== null) versions.set(streams.retirements(bank), retirements.version);
  for (const [stream, version] of versions)
    if ((await streamVersion(sql, stream)) !== version)
      throw new VersionConflictError(`${stream} is not at version ${version}.`);
  if (bank !== null && !isDeepStrictEqual(await programsOfBank(sql, bank), members))
    throw new VersionConflictError(`The programs of the bank ${bank} have changed.`);
}
