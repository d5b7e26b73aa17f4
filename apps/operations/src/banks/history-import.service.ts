import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { describeHistoryImport, type Input, type Output, type routes } from '@umbra/api';
import {
  append,
  appendNewStreams,
  Database,
  lock,
  readImportedSeenItems,
  retryOnConflict,
  streamVersion,
  type Sql,
} from '@umbra/event-store';
import { streams, type NewEvent } from '@umbra/events';
import type { ActionOf, Basis } from '@umbra/service';
import { counted, groupedBy } from '@umbra/tables';
import { BankItemsService, type Bank } from './bank-items.service';

type Request = Input<typeof routes.importBankHistory>['body'];
type Imported = Output<typeof routes.importBankHistory>;

/** Records who saw which of a bank's items in an earlier system. */
@Injectable()
export class HistoryImportService {
  constructor(
    private readonly database: Database,
    private readonly items: BankItemsService,
  ) {}

  async action(
    id: string,
    request: Request,
    by: string,
  ): Promise<ActionOf<typeof routes.importBankHistory>> {
    const bank = await this.items.requireBank(id);
    return {
      dryRun: async () => {
        const imported = summaryOf(bank, request, await newlySeen(this.database, id, request));
        const consequences = describeHistoryImport(imported);
        return { basis: basisOf(imported), changes: imported.views > 0, consequences, ...imported };
      },
      carryOut: (precondition) =>
        retryOnConflict(() =>
          this.database.transaction(async (sql) => {
            // Imports take turns, so that each sees what the other has recorded.
            await lock(sql, streams.bankHistory(id));
            const seen = await newlySeen(sql, id, request);
            const imported = summaryOf(bank, request, seen);
            precondition(basisOf(imported));
            if (seen.length > 0) await record(sql, id, seen, { by, reason: request.reason });
            return imported;
          }),
        ),
    };
  }
}

/** The request's examinees, each once, with the items that the bank does not yet know them to have seen. */
async function newlySeen(
  sql: Sql,
  bank: string,
  { examinees }: Request,
): Promise<Request['examinees']> {
  const sent = groupedBy(examinees, ({ examineeId }) => examineeId);
  const known = groupedBy(
    await readImportedSeenItems(sql, bank, [...sent.keys()]),
    ({ examineeId }) => examineeId,
  );
  return [...sent].flatMap(([examineeId, entries]) => {
    const earlier = new Set(known.get(examineeId)?.flatMap(({ itemIds }) => itemIds));
    const itemIds = [...new Set(entries.flatMap((entry) => entry.itemIds))].filter(
      (itemId) => !earlier.has(itemId),
    );
    return itemIds.length > 0 ? { examineeId, itemIds } : [];
  });
}

async function record(
  sql: Sql,
  bank: string,
  seen: Request['examinees'],
  decision: { by: string; reason?: string },
): Promise<void> {
  const events = seen.map((one): [string, NewEvent] => [
    streams.seenItems(randomUUID()),
    { type: 'SeenItemsImported', data: { bank, ...one } },
  ]);
  await appendNewStreams(sql, new Map(events));
  const byItem = groupedBy(
    seen.flatMap(({ itemIds }) => itemIds),
    (itemId) => itemId,
  );
  const views = [...byItem].map(([itemId, all]): [string, number] => [itemId, all.length]);
  const stream = streams.bankHistory(bank);
  await append(sql, { program: '', stream, expected: await streamVersion(sql, stream) }, [
    { type: 'BankHistoryImported', data: { bank, examinees: seen.length, views, ...decision } },
  ]);
}

function summaryOf(
  { programs }: Bank,
  { examinees }: Request,
  seen: Request['examinees'],
): Imported {
  const sent = new Set(examinees.flatMap(({ itemIds }) => itemIds));
  return {
    examinees: seen.length,
    views: seen.reduce((sum, { itemIds }) => sum + itemIds.length, 0),
    unknownItems: [...sent].filter((itemId) => !programs.some(({ hasItem }) => hasItem(itemId))),
  };
}

function basisOf({ examinees, views }: Imported): Basis {
  return {
    state: [examinees, views],
    inWords: `The request has ${counted(views, 'new view')} now.`,
  };
}
