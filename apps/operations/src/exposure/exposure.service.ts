import { Injectable } from '@nestjs/common';
import type { Output, routes } from '@umbra/api';
import { areaLoads, type AreaLoad } from '@umbra/blueprint';
import {
  BackgroundDatabase,
  Database,
  lastEvent,
  readQuarantine,
  type Sql,
  type VersionItems,
} from '@umbra/event-store';
import { streams, type EventData } from '@umbra/events';
import { HttpError } from '@umbra/service';
import { ProgramAnalysisService } from '../analysis/program-analysis.service';
import type { Counts } from '../counts/counts';
import { CountsService } from '../counts/counts.service';
import { ProgramHistoryService } from '../programs/program-history.service';
import { chanceLimits, marksOf, shortAreasByItem } from './exposure-marks';
import {
  eligibilityIn,
  itemExposures,
  requireSubPool,
  segmentsOf,
  shownAreas,
  testOverlap,
  type ExposureDetails,
  type ExposureMarks,
  type ItemExposure,
} from './pool-exposure';
import { PoolUseService, type PoolState } from './pool-use.service';
import { ShortAreasService, type ShortArea } from './short-areas.service';

interface PoolExposure extends PoolState {
  /** The number of tests that the eligibility probabilities are based on. */
  readonly eligibilityTests: number;
  /** Every item of the version, whether or not it is `inPool`. */
  readonly items: ItemExposure[];
  readonly inPool: (item: number) => boolean;
  readonly pools: string[] | undefined;
}

/** Reports how often a program's items are given. */
@Injectable()
export class ExposureService {
  constructor(
    private readonly database: Database,
    private readonly background: BackgroundDatabase,
    private readonly history: ProgramHistoryService,
    private readonly counts: CountsService,
    private readonly analysis: ProgramAnalysisService,
    private readonly poolUse: PoolUseService,
    private readonly keptShortAreas: ShortAreasService,
  ) {}

  async summary(program: string, pool?: string): Promise<Output<typeof routes.getExposure>> {
    const { counts, eligibilityTests, items, inPool, pools } = await this.read(
      this.database,
      program,
      pool,
    );
    const { started, completed, abandoned } = counts.sessions;
    return {
      pools,
      sessions: completed,
      active: started - completed - abandoned,
      abandoned,
      eligibilityTests,
      items: items
        .filter((_, item) => inPool(item))
        .map(({ itemId, administered, rate, eligibility, eligibilityBySegment, forced }) => ({
          itemId,
          administered,
          rate,
          eligibility,
          eligibilityBySegment,
          forced,
        })),
    };
  }

  async details(program: string, pool?: string): Promise<ExposureDetails> {
    const state = await this.read(this.background, program, pool);
    const { live, counts, items: all, inPool, pools } = state;
    const numbers = [...all.keys()].filter(inPool);
    const maxRate = await this.maxRateOf(program, live);
    const limits = chanceLimits(counts, maxRate, numbers.length);
    const areas = await this.areasOf(program, state);
    const shortAreas = shortAreasByItem(areas);
    const items = numbers.map((item) => {
      const marks = marksOf(all[item], counts, limits);
      const shortArea = marks.overTarget ? shortAreas.get(item) : undefined;
      return { ...all[item], ...marks, shortArea, eligibilityBySegment: undefined };
    });
    const sessions = counts.sessions.completed;
    return {
      pools,
      sessions,
      maxRate,
      chanceRate: sessions > 0 ? limits.overall / sessions : 1,
      segments: segmentsOf(counts),
      unusedShare: items.filter(({ administered }) => administered === 0).length / items.length,
      overlap: testOverlap(counts),
      items,
      areas: shownAreas(areas),
    };
  }

  /**
   * The areas of the live version that cannot keep to the exposure target, in any pool, worst first.
   * It may be a few seconds old, and is null until the version's files have been read.
   */
  shortAreas(program: string): Promise<ShortArea[] | null> {
    return this.keptShortAreas.of(program);
  }

  /** The exposure of one item, which must be in the version that `read` takes. */
  async ofItem(
    sql: Sql,
    program: string,
    itemId: string,
  ): Promise<{
    version: number;
    counts: Counts;
    item: number;
    exposure: ItemExposure & ExposureMarks;
  }> {
    const { newest, live } = await this.liveItems(sql, program);
    const item = live.itemIds.indexOf(itemId);
    if (item < 0) throw new HttpError(404, `The pool has no item "${itemId}".`);
    const counts = await this.counts.load(sql, program, [itemId]);
    const quarantine = await readQuarantine(sql, program);
    const [exposure] = itemExposures(live, counts, newest, quarantine, [item]);
    const limits = chanceLimits(counts, await this.maxRateOf(program, live), live.itemIds.length);
    const marks = marksOf(exposure, counts, limits);
    // The areas need every item's counts, so they are read only when there is an excess to explain.
    const areas = marks.overTarget
      ? await this.areasOf(program, await this.poolUse.read(sql, program, live))
      : [];
    const shortArea = shortAreasByItem(areas).get(item);
    return { version: live.version, counts, item, exposure: { ...exposure, ...marks, shortArea } };
  }

  /** The exposure of the live version's items, or of the newest version's while none is live. */
  private async read(sql: Sql, program: string, pool?: string): Promise<PoolExposure> {
    const { newest, live } = await this.liveItems(sql, program);
    const subPool = pool === undefined ? undefined : requireSubPool(live, pool);
    const members = subPool && new Set(subPool.items);
    const eligibility = eligibilityIn(newest, pool);
    const state = await this.poolUse.read(sql, program, live, pool);
    const { forced } = subPool ?? live;
    return {
      ...state,
      eligibilityTests: eligibility?.tests ?? 0,
      items: itemExposures({ ...live, forced }, state.counts, eligibility, state.quarantine),
      inPool: (item) => members?.has(item) ?? true,
      pools: live.pools.length > 0 ? live.pools.map(({ name }) => name) : undefined,
    };
  }

  private async areasOf(program: string, state: PoolState): Promise<AreaLoad[]> {
    const { blueprint, use } = await this.poolUse.of(program, state);
    return areaLoads(blueprint, use);
  }

  private async maxRateOf(program: string, { version }: VersionItems): Promise<number> {
    return (await this.analysis.details(program, version)).settings.exposure.maxRate;
  }

  private async liveItems(
    sql: Sql,
    program: string,
  ): Promise<{ newest: EventData<'EligibilityUpdated'> | undefined; live: VersionItems }> {
    await this.history.requireProgram(program);
    const newest = (await lastEvent(sql, streams.eligibility(program), 'EligibilityUpdated'))?.data;
    const live = await this.history.versionItems(sql, program, newest?.programVersion ?? null);
    return { newest, live };
  }
}
