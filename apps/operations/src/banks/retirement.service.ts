import { Injectable } from '@nestjs/common';
import { retryOnConflict } from '@umbra/event-store';
import { streams, type EventData } from '@umbra/events';
import { HttpError, warning, type Action, type Basis, type Sentence } from '@umbra/service';
import { abbreviatedList, counted } from '@umbra/tables';
import { describeQuarantineCost } from '@umbra/api';
import { applyingDecision } from '../programs/bank-state';
import { BankStateService } from '../programs/bank-state.service';
import { FeasibilityService } from '../analysis/feasibility.service';
import { QuarantineCostService } from '../quarantine/quarantine-cost.service';
import { BankItemsService, type Bank, type ItemSummary } from './bank-items.service';

/** Retires items from every program of a bank, and lifts retirements. */
@Injectable()
export class RetirementService {
  constructor(
    private readonly banks: BankStateService,
    private readonly items: BankItemsService,
    private readonly feasibility: FeasibilityService,
    private readonly costs: QuarantineCostService,
  ) {}

  /** An item that is already retired keeps its first reason. */
  retirement(id: string, itemId: string, decision: { by: string; reason: string }): Action<void> {
    return this.action(id, itemId, {
      changes: ({ status }) => status !== 'retired',
      check: (bank) => this.feasibility.requireTestsWithout(bank, itemId, {}),
      describe: (item) => this.describeRetirement(item),
      record: (bank) => this.record(bank, { itemIds: [itemId], ...decision }),
    });
  }

  lifting(id: string, itemId: string, decision: { by: string; reason?: string }): Action<void> {
    const event = { type: 'RetirementLifted', data: { bank: id, itemId, ...decision } } as const;
    return this.action(id, itemId, {
      changes: ({ status }) => status === 'retired',
      check: (_, item) => requireBelowLimit(item),
      describe: (item, bank) => describeLifting(item, bank),
      record: (bank) =>
        this.banks.append(bank, [
          { program: '', stream: streams.retirements(id), event },
          ...applyingDecision(bank.programs, { itemIds: [itemId], decision: 'retirement-lifted' }),
        ]),
    });
  }

  /** The caller has checked that every program keeps a test. */
  record(bank: Bank, retirement: Omit<EventData<'ItemsRetired'>, 'bank'>): Promise<void> {
    const event = { type: 'ItemsRetired', data: { bank: bank.id, ...retirement } } as const;
    return this.banks.append(bank, [
      { program: '', stream: streams.retirements(bank.id), event },
      ...applyingDecision(bank.programs, { itemIds: retirement.itemIds, decision: 'retired' }),
    ]);
  }

  private action(id: string, itemId: string, steps: Steps): Action<void> {
    const read = async (): Promise<{ bank: Bank; item: ItemSummary; basis: Basis }> => {
      const bank = await this.items.requireBank(id);
      return { bank, item: await this.items.get(bank, itemId), basis: basisOf(bank, itemId) };
    };
    return {
      dryRun: async () => {
        const { bank, item, basis } = await read();
        if (!steps.changes(item)) return { basis, changes: false, consequences: [basis.inWords] };
        await steps.check(bank, item);
        return { basis, changes: true, consequences: await steps.describe(item, bank) };
      },
      carryOut: (precondition) =>
        retryOnConflict(async () => {
          const { bank, item, basis } = await read();
          precondition(basis);
          if (!steps.changes(item)) return;
          await steps.check(bank, item);
          await steps.record(bank);
        }),
    };
  }

  private async describeRetirement({ itemId, programs, views }: ItemSummary): Promise<Sentence[]> {
    const sentences: Sentence[] = [
      programs.length > 0
        ? `Item ${itemId} is taken out of new and running tests of ${abbreviatedList(programs)}, after ${counted(views, 'view')}. Anyone who has it on screen can still answer.`
        : `No current version has item ${itemId}.`,
      'No program of the bank gives it from now on, whatever versions are published. No score changes.',
    ];
    for (const program of programs) {
      const cost = await this.costs.of(program, itemId);
      if (cost.status !== 'in-use') continue;
      for (const sentence of describeQuarantineCost(cost))
        sentences.push({ ...sentence, text: `In ${program}: ${sentence.text}` });
    }
    return sentences;
  }
}

/** What tells a retirement from its lifting. */
interface Steps {
  changes(item: ItemSummary): boolean;
  check(bank: Bank, item: ItemSummary): Promise<void> | void;
  describe(item: ItemSummary, bank: Bank): Promise<Sentence[]> | Sentence[];
  record(bank: Bank): Promise<void>;
}

function basisOf({ retirements, programs }: Bank, itemId: string): Basis {
  const retired = retirements.items.get(itemId);
  const own = programs.filter(({ hasItem }) => hasItem(itemId));
  return {
    state: [
      retired?.since,
      own.map(({ id, history, quarantine }) => [
        id,
        history.liveVersion,
        quarantine.quarantined.has(itemId),
      ]),
    ],
    inWords: retired
      ? `Item ${itemId} is retired since ${retired.since.toISOString()}, for: ${retired.reason}`
      : `Item ${itemId} is not retired.`,
  };
}

function requireBelowLimit({ itemId, views, maxViews }: ItemSummary): void {
  if (maxViews !== null && views >= maxViews)
    throw new HttpError(
      409,
      `Item ${itemId} has ${counted(views, 'view')}, and would be retired again. Raise exposure.maxViews (${maxViews}) first.`,
    );
}

function describeLifting({ itemId, programs }: ItemSummary, bank: Bank): Sentence[] {
  const isQuarantined = bank.programs.some(({ quarantine }) => quarantine.quarantined.has(itemId));
  return [
    isQuarantined
      ? `Item ${itemId} is no longer retired, but no test gets it while it is in quarantine.`
      : programs.length > 0
        ? `New and running tests of ${abbreviatedList(programs)} can get item ${itemId} again, at once.`
        : `Item ${itemId} can be used again, though no current version has it.`,
    warning(basisOf(bank, itemId).inWords),
  ];
}
