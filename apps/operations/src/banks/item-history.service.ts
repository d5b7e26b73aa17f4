import { Injectable } from '@nestjs/common';
import { alertOf } from '@umbra/api';
import { allPages, BackgroundDatabase, listAlertStreams, readStream } from '@umbra/event-store';
import { streams } from '@umbra/events';
import type { KeyLimits } from '@umbra/service';
import { groupedBy } from '@umbra/tables';
import type { ProgramState } from '../programs/bank-state';
import { ProgramHistoryService } from '../programs/program-history.service';
import type { Bank } from './bank-items.service';
import {
  entriesFromElsewhere,
  entriesOfDecision,
  entriesOfVersion,
  entryOfAlert,
  type HistoryEntry,
  type ItemEntry,
  type VersionItems,
} from './item-history';

/** Reads all that has happened to a bank's items, from the log itself. */
@Injectable()
export class ItemHistoryService {
  constructor(
    private readonly background: BackgroundDatabase,
    private readonly history: ProgramHistoryService,
  ) {}

  /** Each item's entries, oldest first. `itemId` spares reading the alerts on other items. */
  async read(bank: Bank, key: KeyLimits, itemId?: string): Promise<Map<string, HistoryEntry[]>> {
    const lists = [await this.ofRetirements(bank, key)];
    for (const program of bank.programs)
      lists.push(
        await this.ofVersions(program),
        await this.ofDecisions(program, bank),
        await this.ofAlerts(program, itemId),
      );
    const entries = lists.flat().sort(([, a], [, b]) => Date.parse(a.at) - Date.parse(b.at));
    return new Map(
      [...groupedBy(entries, ([id]) => id)].map(([id, own]) => [id, own.map(([, entry]) => entry)]),
    );
  }

  /** A retirement's reason may tell of any program, so a limited key does not get it. */
  private async ofRetirements({ id }: Bank, key: KeyLimits): Promise<ItemEntry[]> {
    const events = await readStream(this.background, streams.retirements(id));
    return events
      .flatMap(entriesOfDecision)
      .map(([itemId, entry]) => [
        itemId,
        key.programs ? { ...entry, by: undefined, reason: undefined } : entry,
      ]);
  }

  private ofVersions({ id }: ProgramState): Promise<ItemEntry[]> {
    return this.history.cached(id, 'history of items', async () => {
      const lists: ItemEntry[][] = [];
      let lastCurrent: VersionItems | undefined;
      const { versions } = await this.history.read(id);
      for (const { version, status, publishedAt, standby } of versions) {
        if (status === 'failed') continue;
        const publication = await this.history.publication(id, version);
        lists.push(entriesOfVersion(id, publishedAt, publication, lastCurrent));
        // A version that never left standby is no base for the next one's changes.
        if (!standby || status === 'live' || status === 'superseded') lastCurrent = publication;
      }
      return lists.flat();
    });
  }

  private async ofDecisions({ id }: ProgramState, { programs }: Bank): Promise<ItemEntry[]> {
    const ids = programs.map((program) => program.id);
    const lists: ItemEntry[][] = [];
    for (const stream of [streams.reviews(id), streams.corrections(id), streams.quarantine(id)])
      lists.push(
        (await readStream(this.background, stream)).flatMap((event) => [
          ...entriesOfDecision(event),
          ...entriesFromElsewhere(event, ids),
        ]),
      );
    return lists.flat();
  }

  private async ofAlerts({ id }: ProgramState, subjectId?: string): Promise<ItemEntry[]> {
    const entries: ItemEntry[] = [];
    const pages = allPages((after) =>
      listAlertStreams(this.background, id, { subject: 'item', subjectId, after, limit: 1000 }),
    );
    for await (const alerts of pages) entries.push(...alerts.map(alertOf).map(entryOfAlert));
    return entries;
  }
}
