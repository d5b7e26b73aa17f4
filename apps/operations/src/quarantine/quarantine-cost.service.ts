import { Injectable } from '@nestjs/common';
import type { QuarantineCost } from '@umbra/api';
import { Database, withheldAs, findCurrentVersion } from '@umbra/event-store';
import { quarantineCostIn, type PoolOutlook } from '@umbra/session';
import { ProgramAnalysisService } from '../analysis/program-analysis.service';
import { poolsOf, PoolUseService, type PoolState } from '../exposure/pool-use.service';
import { ProgramHistoryService } from '../programs/program-history.service';

/** Estimates what a program would lose if an item went into quarantine. It changes nothing. */
@Injectable()
export class QuarantineCostService {
  constructor(
    private readonly database: Database,
    private readonly history: ProgramHistoryService,
    private readonly analysis: ProgramAnalysisService,
    private readonly poolUse: PoolUseService,
  ) {}

  /** For the live version, or the newest one while none is live. */
  async of(program: string, itemId: string): Promise<QuarantineCost> {
    await this.history.requireProgram(program);
    const current = await findCurrentVersion(this.database, program);
    const live = await this.history.versionItems(this.database, program, current);
    const { version } = live;
    const { maxRate } = (await this.analysis.details(program, version)).settings.exposure;
    const cost = { itemId, version, maxRate, pools: [] };
    const item = live.itemIds.indexOf(itemId);
    if (item < 0) return { ...cost, status: 'not-operational' };

    const pools: QuarantineCost['pools'] = [];
    for (const pool of poolsOf(live)) {
      const state = await this.poolUse.read(this.database, program, live, pool);
      const withheld = withheldAs(state.quarantine, itemId);
      if (withheld) return { ...cost, status: withheld };
      pools.push(...(await this.inPool(program, state, item)));
    }
    return { ...cost, status: pools.length > 0 ? 'in-use' : 'unusable', pools };
  }

  /** Empty if the pool cannot give the item anyway. */
  private async inPool(
    program: string,
    state: PoolState,
    item: number,
  ): Promise<QuarantineCost['pools']> {
    const { live, pool } = state;
    const { blueprint, use } = await this.poolUse.of(program, state);
    if (use.unusable.has(item)) return [];
    const outlookWithout = (gone: readonly number[]): Promise<PoolOutlook | null> =>
      this.analysis.outlook(program, live.version, { pool, forced: [...use.forced], gone });
    const cost = quarantineCostIn(blueprint, use, item, {
      before: await outlookWithout([...use.unusable]),
      after: await outlookWithout([...use.unusable, item]),
    });
    return [{ pool, ...cost, alsoLost: cost.alsoLost.map((other) => live.itemIds[other]) }];
  }
}
