import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import {
  BackgroundDatabase,
  findCurrentVersion,
  listBanks,
  readRetirements,
  retryOnConflict,
} from '@umbra/event-store';
import { Scheduler } from '@umbra/scheduler';
import { countRunningSessions, viewsInRunningSessions } from '@umbra/sessions';
import { groupedBy } from '@umbra/tables';
import { ProgramAnalysisService } from '../analysis/program-analysis.service';
import { readBankViews } from '../counts/item-views';
import { withheldItems } from '../programs/bank-state';
import { FeasibilityService } from '../analysis/feasibility.service';
import { BankItemsService, type Bank, type ItemSummary } from './bank-items.service';
import { RetirementService } from './retirement.service';

const PAUSE_MS = 1000;
/** Reading what the running tests have shown takes time, so a large sitting is checked less often. */
const PAUSE_MS_PER_RUNNING_TEST = 2;

/** The items past their limit that some program cannot do without, and what that was found from. */
interface NeededItems {
  readonly items: readonly ItemSummary[];
  readonly versions: string;
  readonly withheld: readonly string[];
}

/** Retires each item that reaches `exposure.maxViews`, unless some program would then have no test. */
@Injectable()
export class ViewLimitService implements OnApplicationBootstrap {
  private needed = new Map<string, NeededItems>();

  constructor(
    private readonly background: BackgroundDatabase,
    private readonly scheduler: Scheduler,
    private readonly analysis: ProgramAnalysisService,
    private readonly items: BankItemsService,
    private readonly feasibility: FeasibilityService,
    private readonly retirements: RetirementService,
  ) {}

  onApplicationBootstrap(): void {
    this.scheduler.repeat('the limit on views', () => this.checkBanks(), { pauseMs: PAUSE_MS });
  }

  /** The program's items that are past their limit and could not be retired. Undefined without any. */
  stillInUse(program: string): string[] | undefined {
    const own = [...this.needed.values()]
      .flatMap(({ items }) => items)
      .filter(({ programs }) => programs.includes(program));
    return own.length > 0 ? own.map(({ itemId }) => itemId) : undefined;
  }

  private async checkBanks(): Promise<void> {
    const needed = new Map<string, NeededItems>();
    for (const { id, programs } of await listBanks(this.background)) {
      const limit = await this.lowestLimitOf(programs);
      if (limit === Infinity) continue;
      let running = 0;
      for (const program of programs)
        running += await countRunningSessions(this.background, program);
      if ((await this.mostViewsIn(id, programs)) + running < limit) continue;
      needed.set(id, await retryOnConflict(() => this.checkBank(id, running)));
      await this.scheduler.pause(running * PAUSE_MS_PER_RUNNING_TEST);
    }
    this.needed = needed;
  }

  private async lowestLimitOf(programs: readonly string[]): Promise<number> {
    let limit = Infinity;
    for (const program of programs) {
      const version = await findCurrentVersion(this.background, program);
      const details = version === null ? null : await this.analysis.details(program, version);
      limit = Math.min(limit, details?.settings.exposure.maxViews ?? Infinity);
    }
    return limit;
  }

  /** Of any item that is not retired. It is quick to find, and usually shows that nothing is due. */
  private async mostViewsIn(bank: string, programs: readonly string[]): Promise<number> {
    const views = await readBankViews(this.background, bank, programs);
    const { items: retired } = await readRetirements(this.background, bank);
    return [...views].reduce(
      (most, [itemId, own]) => (retired.has(itemId) ? most : Math.max(most, own)),
      0,
    );
  }

  private async checkBank(id: string, running: number): Promise<NeededItems> {
    const bank = await this.items.requireBank(id);
    const due = await this.itemsAtLimit(bank, running);
    const found = { versions: versionsOf(bank), withheld: withheldItems(bank) };
    // An item stays needed until a program changes or some item comes back, so it is not solved for again.
    const last = this.needed.get(id);
    const stillHolds =
      last?.versions === found.versions &&
      last.withheld.every((itemId) => found.withheld.includes(itemId));
    const known = new Set(stillHolds ? last.items.map(({ itemId }) => itemId) : []);
    const spare = await this.spareItems(
      bank,
      due.filter(({ itemId }) => !known.has(itemId)),
    );

    // One event has one reason, so items with another limit wait for the next turn.
    const [[limit, retired] = []] = groupedBy(spare, ({ maxViews }) => maxViews);
    if (retired) {
      const itemIds = retired.map(({ itemId }) => itemId);
      await this.retirements.record(bank, {
        itemIds,
        by: null,
        reason: `It reached the limit of ${limit} views.`,
      });
      found.withheld.push(...itemIds);
    }
    return { ...found, items: due.filter((item) => !spare.includes(item)) };
  }

  /** The most seen first. Running tests count too, or a whole sitting could pass the limit unnoticed. */
  private async itemsAtLimit(bank: Bank, running: number): Promise<ItemSummary[]> {
    const limited = (await this.items.list(bank)).filter(
      ({ status, maxViews }) => maxViews !== null && status !== 'retired',
    );
    const viewsLeft = ({ views, maxViews }: ItemSummary): number => (maxViews ?? Infinity) - views;
    const near = limited.filter((item) => viewsLeft(item) <= running);

    const shown: Map<string, number>[] = [];
    for (const { id } of bank.programs)
      if (near.some((item) => viewsLeft(item) > 0 && item.programs.includes(id)))
        shown.push(await viewsInRunningSessions(this.background, id));
    return near
      .filter(
        (item) =>
          viewsLeft(item) <= shown.reduce((sum, own) => sum + (own.get(item.itemId) ?? 0), 0),
      )
      .sort((a, b) => b.views - a.views);
  }

  /** As many of these as every program can do without, taken in order. */
  private async spareItems(
    bank: Bank,
    due: readonly ItemSummary[],
  ): Promise<readonly ItemSummary[]> {
    const canSpare = async (items: readonly ItemSummary[]): Promise<boolean> =>
      !(await this.feasibility.findConflict(
        bank,
        items.map(({ itemId }) => itemId),
      ));
    if (await canSpare(due)) return due;
    const spare: ItemSummary[] = [];
    for (const item of due) if (await canSpare([...spare, item])) spare.push(item);
    return spare;
  }
}

function versionsOf({ programs }: Bank): string {
  return JSON.stringify(
    programs.map(({ id, history }) => [id, history.streamVersion, history.liveVersion]),
  );
}
