import { Injectable } from '@nestjs/common';
import { alertOf, type Alert } from '@umbra/api';
import { constraintName } from '@umbra/blueprint';
import {
  append,
  Database,
  listAlertStreams,
  LogNotifications,
  programHasItem,
  readQuarantine,
  retryOnConflict,
  type Quarantine,
} from '@umbra/event-store';
import { streams, type EventData } from '@umbra/events';
import { HttpError, NO_PRECONDITION, type Basis, type Precondition } from '@umbra/service';
import { abbreviatedList, counted } from '@umbra/tables';
import { ProgramAnalysisService } from '../analysis/program-analysis.service';
import { appendIfUnchanged } from '../programs/append-if-unchanged';
import type { ProgramHistory } from '../programs/program-history';
import { ProgramHistoryService } from '../programs/program-history.service';

export type QuarantinedItem = EventData<'ItemQuarantined'> & { readonly since: Date };

/**
 * Takes items out of use, for staff and for alerts alike. It refuses an item if no test could meet
 * the blueprint without it.
 */
@Injectable()
export class QuarantineService {
  constructor(
    private readonly database: Database,
    private readonly notifications: LogNotifications,
    private readonly history: ProgramHistoryService,
    private readonly analysis: ProgramAnalysisService,
  ) {}

  async list(program: string): Promise<QuarantinedItem[]> {
    await this.history.requireProgram(program);
    const { items } = await readQuarantine(this.database, program);
    return [...items.values()];
  }

  /** An item that is already in quarantine keeps its first reason. */
  async add(
    program: string,
    request: EventData<'ItemQuarantined'>,
    precondition = NO_PRECONDITION,
  ): Promise<QuarantinedItem> {
    const { itemId } = request;
    await this.requireItem(program, itemId);
    return retryOnConflict(async () => {
      const before = await readQuarantine(this.database, program);
      const history = await this.history.read(program);
      precondition(basisOf(before, history, itemId));
      const existing = before.items.get(itemId);
      if (existing) return existing;
      await this.requireFeasibleWithout(program, history, itemId, [...before.items.keys()]);
      const target = { stream: streams.quarantine(program), expected: before.version };
      const other = { stream: streams.program(program), expected: history.streamVersion };
      const event = { type: 'ItemQuarantined', data: request } as const;
      await appendIfUnchanged(this.database, program, { target, other }, event);
      this.notifications.announce();
      const after = await readQuarantine(this.database, program, before, before.version + 1);
      return after.items.get(itemId) as QuarantinedItem;
    });
  }

  /** False if the item was not in quarantine. */
  async release(
    program: string,
    request: EventData<'ItemReleased'>,
    precondition: Precondition,
  ): Promise<boolean> {
    const { itemId } = request;
    await this.requireItem(program, itemId);
    return retryOnConflict(async () => {
      const before = await readQuarantine(this.database, program);
      precondition(basisOfRelease(before, itemId, await this.standingAlerts(program, itemId)));
      const { version, items } = before;
      if (!items.has(itemId)) return false;
      const target = { program, stream: streams.quarantine(program), expected: version };
      await append(this.database, target, [{ type: 'ItemReleased', data: request }]);
      this.notifications.announce();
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
    if (!(await programHasItem(this.database, program, itemId)))
      throw new HttpError(404, `The program has no item "${itemId}".`);
  }

  /** Checks each version that takes new sessions, or soon will. `others` are already in quarantine. */
  async requireFeasibleWithout(
    program: string,
    { versions }: ProgramHistory,
    itemId: string,
    others: readonly string[],
  ): Promise<void> {
    for (const { version, status, becomesCurrent } of versions) {
      if (status !== 'live' && !becomesCurrent) continue;
      const conflictWithout = (itemIds: readonly string[]): Promise<string[]> =>
        this.analysis.conflictWithout(program, version, itemIds);
      const conflict = await conflictWithout([...others, itemId]);
      if (conflict.length === 0) continue;
      // An earlier release could publish a version that needs an item which is already in
      // quarantine. Do not refuse this item for a conflict that only the others cause.
      const causedByOthers =
        others.length > 0 &&
        (await conflictWithout([itemId])).length === 0 &&
        (await conflictWithout(others)).length > 0;
      if (causedByOthers) continue;
      const andOthers = others.length > 0 ? ` and the ${others.length} already in quarantine` : '';
      const { constraintLabels } = await this.analysis.details(program, version);
      const names = conflict.map((id) => constraintName({ id, label: constraintLabels.get(id) }));
      throw new HttpError(
        409,
        `Without "${itemId}"${andOthers}, no test of version ${version} can meet ${abbreviatedList(names, 30)}.`,
        { conflict },
      );
    }
  }
}

/** The cost of a quarantine depends on the other items in it, and on the version. */
export function basisOf(
  { version, items }: Quarantine,
  { liveVersion }: ProgramHistory,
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
  { items }: Quarantine,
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
