import { Injectable } from '@nestjs/common';
import type { Output, routes } from '@umbra/api';
import {
  areaLoads,
  testsLeftIn,
  unusableUnits,
  type AreaLoad,
  type Blueprint,
  type PoolUse,
} from '@umbra/blueprint';
import { BackgroundDatabase } from '@umbra/event-store';
import type { KeyLimits } from '@umbra/service';
import { ProgramAnalysisService } from '../analysis/program-analysis.service';
import { TestRateService } from '../counts/test-rate.service';
import { PoolUseService } from '../exposure/pool-use.service';
import { FieldTestService } from '../field-test/field-test.service';
import type { ProgramState } from '../programs/bank-state';
import { ProgramHistoryService } from '../programs/program-history.service';
import { inDays } from '../in-days';
import { BankItemsService, type Bank, type ItemSummary } from './bank-items.service';

type Forecast = Output<typeof routes.getBankForecast>;

interface Pool {
  readonly itemIds: readonly string[];
  readonly blueprint: Blueprint;
  readonly use: PoolUse;
}

/** A program's live pool, and how fast it is being used. */
interface Traffic {
  readonly program: string;
  readonly version: number;
  readonly maxViews: number | null;
  readonly testsPerDay: number;
  readonly pool: Pool;
  /** By item. */
  readonly viewsPerDay: ReadonlyMap<string, number>;
}

type BankUse = ReadonlyMap<string, ItemSummary & { readonly viewsPerDay: number }>;

/** Forecasts when a bank's items and content areas reach the limit on views, at today's traffic. */
@Injectable()
export class BankForecastService {
  constructor(
    private readonly background: BackgroundDatabase,
    private readonly items: BankItemsService,
    private readonly history: ProgramHistoryService,
    private readonly analysis: ProgramAnalysisService,
    private readonly poolUse: PoolUseService,
    private readonly testRate: TestRateService,
    private readonly fieldTest: FieldTestService,
  ) {}

  async of(bank: Bank, key: KeyLimits): Promise<Forecast> {
    const programs: Traffic[] = [];
    for (const program of bank.programs) programs.push(...(await this.trafficOf(program)));
    const items: BankUse = new Map(
      (await this.items.list(bank, key)).map((item) => {
        const rates = programs.map(({ viewsPerDay }) => viewsPerDay.get(item.itemId) ?? 0);
        return [item.itemId, { ...item, viewsPerDay: sum(rates) }];
      }),
    );
    const areas: Forecast['areas'] = [];
    for (const traffic of programs) areas.push(...(await this.areasOf(traffic, items)));
    return {
      programs: programs.map(({ program, testsPerDay, maxViews }) => ({
        id: program,
        testsPerDay,
        maxViews,
      })),
      items: [...items.values()].flatMap(forecastOfItem).sort(soonestFirst),
      areas: areas.sort(soonestFirst),
    };
  }

  /** Empty for a program without a live version. One that is closed has no traffic, whatever it had last week. */
  private async trafficOf({
    id: program,
    history: { liveVersion: version },
  }: ProgramState): Promise<Traffic[]> {
    if (version === null) return [];
    const live = await this.history.versionItems(this.background, program, version);
    const { blueprint, use } = await this.poolUse.of(
      program,
      await this.poolUse.read(this.background, program, live),
    );
    const isOpen = (await this.history.availability(program))?.takesSessions ?? true;
    const testsPerDay = isOpen ? await this.testRate.testsPerDay(program) : 0;
    const { maxViews } = (await this.analysis.details(program, version)).settings.exposure;
    const { itemIds } = live;
    const viewsPerDay = new Map(
      itemIds.map((id, item) => [id, use.unusable.has(item) ? 0 : use.rates[item] * testsPerDay]),
    );
    return [
      { program, version, maxViews, testsPerDay, pool: { itemIds, blueprint, use }, viewsPerDay },
    ];
  }

  private async areasOf(traffic: Traffic, items: BankUse): Promise<Forecast['areas']> {
    const { program, pool } = traffic;
    const { forecast } = await this.fieldTest.overview(program);
    const promoted = (await this.poolAfterPromotion(traffic, items)) ?? pool;
    const areasThen = areaLoads(promoted.blueprint, promoted.use);
    return areaLoads(pool.blueprint, pool.use).map((area) => {
      const { id, label, needed } = area;
      const then = areasThen.find((other) => other.id === id && other.label === label);
      const count = Math.max(0, usableIn(then ?? area) - usableIn(area));
      const usedUpAt = usedUpTime(traffic, pool, area, items);
      const viewsLeft = sum(area.items.map((item) => viewsLeftOf(items.get(pool.itemIds[item]))));
      return {
        program,
        id,
        label,
        unit: area.passages === undefined ? 'items' : 'passages',
        needed,
        usable: usableIn(area),
        viewsLeft: viewsLeft === Infinity ? null : viewsLeft,
        viewsPerDay: sum(area.items.map((item) => items.get(pool.itemIds[item])?.viewsPerDay ?? 0)),
        usedUpAt,
        fieldTest: {
          count,
          readyAt: count > 0 ? inDays(forecast ? forecast.days : 0) : null,
          usedUpAt: then && count > 0 ? usedUpTime(traffic, promoted, then, items) : usedUpAt,
        },
      };
    });
  }

  private async poolAfterPromotion(
    { program, version, pool }: Traffic,
    items: BankUse,
  ): Promise<Pool | null> {
    const promoted = await this.analysis.withFieldTestPromoted(program, version);
    if (!promoted) return null;
    const { itemIds, blueprint } = promoted;
    const numbers = new Map(pool.itemIds.map((id, item) => [id, item]));
    const isGone = (id: string): boolean => {
      const item = numbers.get(id);
      return item === undefined
        ? !['field-test', 'operational'].includes(items.get(id)?.status ?? '')
        : pool.use.unusable.has(item);
    };
    const use = {
      ...pool.use,
      unusable: unusableUnits(
        blueprint,
        [...itemIds.keys()].filter((item) => isGone(itemIds[item])),
      ),
      rates: itemIds.map((id) => pool.use.rates[numbers.get(id) ?? -1] ?? 0),
    };
    return { itemIds, blueprint, use };
  }
}

function forecastOfItem({
  itemId,
  views,
  maxViews,
  viewsPerDay,
}: ItemSummary & { viewsPerDay: number }): Forecast['items'] {
  if (maxViews === null || viewsPerDay === 0) return [];
  const usedUpAt = inDays(Math.max(0, maxViews - views) / viewsPerDay);
  return usedUpAt ? [{ itemId, views, maxViews, viewsPerDay, usedUpAt }] : [];
}

function usedUpTime(
  { testsPerDay, viewsPerDay }: Traffic,
  { blueprint, itemIds }: Pool,
  area: AreaLoad,
  items: BankUse,
): string | null {
  if (testsPerDay === 0) return null;
  const tests = testsLeftIn(blueprint, area, (number) => {
    const item = items.get(itemIds[number]);
    const byOthers = (item?.viewsPerDay ?? 0) - (viewsPerDay.get(itemIds[number]) ?? 0);
    return { viewsLeft: viewsLeftOf(item), takenByOthers: byOthers / testsPerDay };
  });
  return inDays(tests / testsPerDay);
}

function viewsLeftOf(item: ItemSummary | undefined): number {
  return item ? Math.max(0, (item.maxViews ?? Infinity) - item.views) : 0;
}

function usableIn({ passages, items }: AreaLoad): number {
  return passages ?? items.length;
}

function soonestFirst(a: { usedUpAt: string | null }, b: { usedUpAt: string | null }): number {
  return (a.usedUpAt ?? 'never').localeCompare(b.usedUpAt ?? 'never');
}

function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
