import { Injectable } from '@nestjs/common';
import { Database, readImportedViews } from '@umbra/event-store';
import { coversProgram, HttpError, type KeyLimits } from '@umbra/service';
import { ProgramAnalysisService } from '../analysis/program-analysis.service';
import { readViews } from '../counts/item-views';
import { FieldTestService } from '../field-test/field-test.service';
import type { BankState, ProgramState } from '../programs/bank-state';
import { BankStateService } from '../programs/bank-state.service';
import { baseVersionOf } from '../programs/program-history';
import { ProgramHistoryService } from '../programs/program-history.service';
import type { BankItem } from './item-history';

export type Bank = BankState & { readonly id: string };
export type ItemSummary = Omit<BankItem, 'history'>;

/** What one program's current version does with an item. */
interface ItemUse {
  readonly program: string;
  readonly role: 'operational' | 'field-test' | 'rejected';
  readonly stimulusId: string | null;
  readonly maxViews: number | null;
}

/** Says where each item of a bank stands, and how often it has been seen. */
@Injectable()
export class BankItemsService {
  constructor(
    private readonly database: Database,
    private readonly banks: BankStateService,
    private readonly history: ProgramHistoryService,
    private readonly analysis: ProgramAnalysisService,
    private readonly fieldTest: FieldTestService,
  ) {}

  /** The bank, with only the programs that the key covers. It answers 404 if that leaves none. */
  async requireBank(id: string, key: KeyLimits = {}): Promise<Bank> {
    const bank = await this.banks.read(id);
    const programs = bank.programs.filter((program) => coversProgram(key, program.id));
    if (programs.length === 0) throw new HttpError(404, `There is no bank "${id}".`);
    return { ...bank, id, programs };
  }

  async get(bank: Bank, itemId: string, key: KeyLimits = {}): Promise<ItemSummary> {
    return (
      (await this.list(bank, key, itemId)).at(0) ??
      HttpError.throw(404, `The bank has no item "${itemId}".`)
    );
  }

  /** Every item that some version of these programs has had, in order of id, or `only` one. */
  async list(bank: Bank, key: KeyLimits = {}, only?: string): Promise<ItemSummary[]> {
    const uses = new Map<string, ItemUse[]>();
    for (const program of bank.programs) {
      const own = await this.usesIn(program);
      for (const itemId of await this.history.allItemIds(program.id))
        if (itemId === (only ?? itemId))
          uses.set(itemId, (uses.get(itemId) ?? []).concat(own.get(itemId) ?? []));
    }
    const views = await readViews(
      this.database,
      bank.programs.map(({ id }) => id),
    );
    // An earlier system's views belong to no one program.
    const imported = key.programs ? null : await readImportedViews(this.database, bank.id);
    const { compare } = new Intl.Collator('en', { numeric: true });
    return [...uses]
      .sort(([a], [b]) => compare(a, b))
      .map(([itemId, own]) => {
        const importedViews = imported?.get(itemId) ?? 0;
        const limits = own.flatMap(({ maxViews }) => maxViews ?? []);
        return {
          itemId,
          stimulusId: own.find(({ stimulusId }) => stimulusId !== null)?.stimulusId ?? null,
          status: statusOf(bank, itemId, own),
          views: (views.get(itemId) ?? 0) + importedViews,
          importedViews,
          maxViews: limits.length > 0 ? Math.min(...limits) : null,
          programs: own.map(({ program }) => program),
        };
      });
  }

  private async usesIn({ id: program, history }: ProgramState): Promise<Map<string, ItemUse>> {
    const { version = 1 } = baseVersionOf(history) ?? {};
    const { itemIds, stimulusIds, settings } = await this.analysis.details(program, version);
    const { maxViews } = settings.exposure;
    const uses = new Map<string, ItemUse>();
    for (const { itemId, status, stimulusId, review } of await this.fieldTest.list(program)) {
      // An item that was sent back is expected to come again.
      const role =
        status === 'retracted' && review?.decision !== 'sent-back' ? 'rejected' : 'field-test';
      uses.set(itemId, { program, role, stimulusId, maxViews });
    }
    itemIds.forEach((itemId, k) =>
      uses.set(itemId, { program, role: 'operational', stimulusId: stimulusIds[k], maxViews }),
    );
    return uses;
  }
}

function statusOf(
  { programs, retirements }: Bank,
  itemId: string,
  uses: readonly ItemUse[],
): BankItem['status'] {
  if (retirements.items.has(itemId)) return 'retired';
  if (programs.some(({ quarantine }) => quarantine.quarantined.has(itemId))) return 'quarantined';
  const roles = ['operational', 'field-test', 'rejected'] as const;
  return roles.find((role) => uses.some((use) => use.role === role)) ?? 'unused';
}
