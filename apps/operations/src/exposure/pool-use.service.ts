import { Injectable } from '@nestjs/common';
import { unusableUnits, type Blueprint, type PoolUse } from '@umbra/blueprint';
import { readQuarantine, type Quarantine, type Sql, type VersionItems } from '@umbra/event-store';
import { ProgramAnalysisService } from '../analysis/program-analysis.service';
import { recentCount, subPoolKey, type Counts } from '../counts/counts';
import { CountsService } from '../counts/counts.service';
import { ratio, requireSubPool } from './pool-exposure';

/** One pool or sub-pool of a version, as it is now. */
export interface PoolState {
  readonly live: VersionItems;
  readonly pool: string | undefined;
  readonly counts: Counts;
  readonly quarantine: Quarantine;
}

/** Undefined for the whole pool, and then the name of each sub-pool. */
export function poolsOf({ pools }: VersionItems): (string | undefined)[] {
  return [undefined, ...pools.map(({ name }) => name)];
}

/** Gathers what the loads of content areas are computed from, so that all who report them agree. */
@Injectable()
export class PoolUseService {
  constructor(
    private readonly analysis: ProgramAnalysisService,
    private readonly counts: CountsService,
  ) {}

  async read(sql: Sql, program: string, live: VersionItems, pool?: string): Promise<PoolState> {
    const key = pool === undefined ? program : subPoolKey(program, requireSubPool(live, pool).name);
    const counts = await this.counts.load(sql, key);
    return { live, pool, counts, quarantine: await readQuarantine(sql, program) };
  }

  async of(
    program: string,
    { live, pool, counts, quarantine }: PoolState,
  ): Promise<{ blueprint: Blueprint; use: PoolUse }> {
    const { version, itemIds } = live;
    const { blueprint, settings } = await this.analysis.details(program, version);
    const neverGiven = await this.analysis.neverGiven(program, version, pool);
    const quarantined = [...itemIds.keys()].filter((item) => quarantine.items.has(itemIds[item]));
    // Recent tests count, so that a shortage ends once a new version has mended it.
    const { sessions } = counts;
    const recentOf = (id: string): number => {
      const item = counts.items.get(id);
      return item ? recentCount(item, sessions) : 0;
    };
    return {
      blueprint,
      use: {
        maxRate: settings.exposure.maxRate,
        unusable: unusableUnits(blueprint, [...neverGiven, ...quarantined]),
        forced: new Set((pool === undefined ? live : requireSubPool(live, pool)).forced),
        tests: sessions.recent,
        rates: itemIds.map((id) => ratio(recentOf(id), sessions.recent)),
      },
    };
  }
}
