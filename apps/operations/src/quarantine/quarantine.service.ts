import { Injectable } from '@nestjs/common';
import { alertOf, type Alert } from '@umbra/api';
import {
  Database,
  listAlertStreams,
  readQuarantine,
  retryOnConflict,
  type Quarantine,
  type QuarantinedItem,
} from '@umbra/event-store';
import { streams, type EventData } from '@umbra/events';
import {
  coversProgram,
  HttpError,
  NO_PRECONDITION,
  type Basis,
  type KeyLimits,
  type Precondition,
} from '@umbra/service';
import { counted } from '@umbra/tables';
import {
  applyingDecision,
  othersIn,
  programIn,
  type BankState,
  type ProgramState,
} from '../programs/bank-state';
import { BankStateService } from '../programs/bank-state.service';
import { ProgramHistoryService } from '../programs/program-history.service';
import { FeasibilityService } from '../analysis/feasibility.service';

/**
 * Takes items out of use, for staff and for alerts alike, in a program and the others of its bank.
 * It refuses an item if no test could meet some blueprint without it.
 */
@Injectable()
export class QuarantineService {
  constructor(
    private readonly database: Database,
    private readonly history: ProgramHistoryService,
    private readonly banks: BankStateService,
    private readonly feasibility: FeasibilityService,
  ) {}

  async list(program: string, key: KeyLimits): Promise<QuarantinedItem[]> {
    await this.history.requireProgram(program);
    const bank = await this.banks.around(program);
    const { quarantined } = programIn(bank, program).quarantine;
    return [...quarantined.values()].map((entry) => asSeenBy(key, bank, entry));
  }

  /** An item that is already in quarantine keeps its first reason. */
  async add(
    program: string,
    request: EventData<'ItemQuarantined'>,
    key: KeyLimits = {},
    precondition = NO_PRECONDITION,
  ): Promise<QuarantinedItem> {
    const { itemId } = request;
    await this.requireItem(program, itemId);
    return retryOnConflict(async () => {
      const bank = await this.banks.around(program);
      const own = programIn(bank, program);
      precondition(basisOf(own, itemId));
      const before = own.quarantine;
      const existing = before.quarantined.get(itemId);
      if (existing) return asSeenBy(key, bank, existing);
      await this.feasibility.requireTestsWithout(bank, itemId, key);
      await this.banks.append(bank, [
        {
          program,
          stream: streams.quarantine(program),
          event: { type: 'ItemQuarantined', data: request },
        },
        ...applyingDecision(othersIn(bank, program), {
          itemIds: [itemId],
          decision: 'quarantined',
          origin: program,
        }),
      ]);
      const after = await readQuarantine(this.database, program, before, before.version + 1);
      return after.quarantined.get(itemId) as QuarantinedItem;
    });
  }

  /** False if the item was not in quarantine. */
  async release(
    program: string,
    request: EventData<'ItemReleased'>,
    key: KeyLimits,
    precondition: Precondition,
  ): Promise<boolean> {
    const { itemId } = request;
    await this.requireItem(program, itemId);
    return retryOnConflict(async () => {
      const bank = await this.banks.around(program);
      const { quarantine } = programIn(bank, program);
      precondition(basisOfRelease(quarantine, itemId, await this.standingAlerts(program, itemId)));
      if (!quarantine.quarantined.has(itemId)) return false;
      requireMayRelease(key, bank, itemId);
      await this.banks.append(bank, [
        {
          program,
          stream: streams.quarantine(program),
          event: { type: 'ItemReleased', data: request },
        },
        ...applyingDecision(othersIn(bank, program), {
          itemIds: [itemId],
          decision: 'released',
          origin: program,
        }),
      ]);
      return true;
    });
  }

  /** The newest alerts on an item that have not been dismissed. */
  async standingAlerts(program: string, itemId: string): Promise<Alert[]> {
    const { rows } = await listAlertStreams(this.database, program, {
      subject: 'item',
      subjectId: itemId,
      statuses: ['open', 'acknowledged', 'confirmed'],
      after: 0,
      limit: 5,
      order: 'newest',
    });
    return rows.map(alertOf);
  }

  /** An item of any version will do, since a test under an old one may still be running. */
  async requireItem(program: string, itemId: string): Promise<void> {
    await this.history.requireProgram(program);
    if (!(await this.history.allItemIds(program)).has(itemId))
      throw new HttpError(404, `The program has no item "${itemId}".`);
  }
}

/** A quarantine that was decided in another program has its reason only for a key that covers that one. */
export function asSeenBy(
  key: KeyLimits,
  { programs }: BankState,
  entry: QuarantinedItem,
): QuarantinedItem {
  const { origin, ...withoutOrigin } = entry;
  if (origin === undefined || !coversProgram(key, origin)) return withoutOrigin;
  const first = programs.find(({ id }) => id === origin)?.quarantine.quarantined.get(entry.itemId);
  return { ...(first ?? entry), origin };
}

/** A key may not undo what was decided in a program that it does not cover. */
export function requireMayRelease(key: KeyLimits, { programs }: BankState, itemId: string): void {
  const isDecidedElsewhere = ({ id, quarantine }: ProgramState): boolean => {
    const entry = quarantine.quarantined.get(itemId);
    return entry !== undefined && entry.origin === undefined && !coversProgram(key, id);
  };
  if (programs.some(isDecidedElsewhere))
    throw new HttpError(
      403,
      `Item ${itemId} is in quarantine for the whole bank. Releasing it needs a key that is not limited to some programs.`,
    );
}

/** The cost of a quarantine depends on the other items in it, and on the version. */
export function basisOf(
  { quarantine: { version, quarantined: items }, history: { liveVersion } }: ProgramState,
  itemId: string,
): Basis {
  const entry = items.get(itemId);
  return {
    state: [version, liveVersion],
    inWords: entry
      ? inQuarantine(entry)
      : `Item ${itemId} is not in quarantine, and ${counted(items.size, 'other item is', 'other items are')}.${liveVersion ? ` New tests get version ${liveVersion}.` : ''}`,
  };
}

export function basisOfRelease(
  { quarantined: items }: Quarantine,
  itemId: string,
  alerts: readonly Alert[],
): Basis {
  const entry = items.get(itemId);
  const onAlerts = alerts.map(({ status }) => `An alert on item ${itemId} is ${status}. `).join('');
  return {
    state: [entry?.since, alerts.map(({ id, status }) => [id, status])],
    inWords: entry ? onAlerts + inQuarantine(entry) : `Item ${itemId} is not in quarantine.`,
  };
}

export function inQuarantine({ itemId, since, reason }: QuarantinedItem): string {
  return `Item ${itemId} is in quarantine since ${since.toISOString()}, for: ${reason}`;
}
