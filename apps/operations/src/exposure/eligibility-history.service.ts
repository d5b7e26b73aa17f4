import { Injectable } from '@nestjs/common';
import type { Output, routes } from '@umbra/api';
import {
  BackgroundDatabase,
  findCurrentVersion,
  readEligibilityUpdates,
  streamVersion,
  type EligibilityUpdate,
  type LogCache,
} from '@umbra/event-store';
import { streams } from '@umbra/events';
import { LRUCache } from 'lru-cache';
import { ProgramAnalysisService } from '../analysis/program-analysis.service';
import { ProgramHistoryService } from '../programs/program-history.service';
import { eligibilityIn, meanEligibility, requireSubPool } from './pool-exposure';

type Point = Output<typeof routes.getEligibilityHistory>['points'][number];
type Sample = Point & { readonly byItem: ReadonlyMap<string, number> };

const MAX_POINTS = 48;
/** An item counts as held back when its eligibility is below this. */
const HELD_BACK_BELOW = 0.9;

/** Samples a program's eligibility stream, for a chart. */
@Injectable()
export class EligibilityHistoryService {
  private readonly samples: LogCache<LRUCache<string, Sample>>;

  constructor(
    private readonly background: BackgroundDatabase,
    private readonly history: ProgramHistoryService,
    private readonly analysis: ProgramAnalysisService,
  ) {
    this.samples = background.continuity.cache(() => new LRUCache({ max: 10 * MAX_POINTS }));
  }

  /** The eligibility of one item over time, or without `itemId` the mean of the pool. */
  async points(
    program: string,
    { itemId, pool }: { itemId?: string; pool?: string },
  ): Promise<Point[]> {
    await this.history.requireProgram(program);
    if (pool !== undefined) {
      const live = await findCurrentVersion(this.background, program);
      requireSubPool(await this.history.versionItems(this.background, program, live), pool);
    }
    const last = await streamVersion(this.background, streams.eligibility(program));
    const versions = versionsToSample(last);
    const keyOf = (version: number): string => `${version} ${program}/${pool ?? ''}`;
    const missing = versions.filter((version) => !this.samples.current.get(keyOf(version)));
    for (const update of await readEligibilityUpdates(this.background, program, missing)) {
      const sample = await this.sampleOf(program, update, pool);
      if (sample) this.samples.current.set(keyOf(update.version), sample);
    }
    return versions
      .flatMap((version) => this.samples.current.get(keyOf(version)) ?? [])
      .map(({ byItem, ...point }) =>
        itemId === undefined ? point : { ...point, eligibility: byItem.get(itemId) ?? 1 },
      );
  }

  /** Null if the update's version does not have the sub-pool. */
  private async sampleOf(
    program: string,
    { recordedAt, data: update }: EligibilityUpdate,
    pool: string | undefined,
  ): Promise<Sample | null> {
    const data = eligibilityIn(update, pool);
    if (!data) return null;
    const { itemIds, pools } = await this.analysis.details(program, update.programVersion);
    const size = (pools.find(({ name }) => name === pool)?.items ?? itemIds).length;
    // The event leaves out items that are always eligible, and numbers stimuli after the items.
    const byItem = new Map(
      data.eligibility
        .filter(({ unit }) => unit < itemIds.length)
        .map(({ unit, bySegment }) => [
          itemIds[unit],
          meanEligibility(bySegment, data.segmentShares),
        ]),
    );
    const values = [...byItem.values()];
    return {
      at: recordedAt.toISOString(),
      tests: data.tests,
      heldBack: values.filter((value) => value < HELD_BACK_BELOW).length,
      eligibility: 1 - values.reduce((sum, value) => sum + 1 - value, 0) / size,
      byItem,
    };
  }
}

/** The samples are a power of two apart, so that most are still cached when the stream has grown. */
function versionsToSample(last: number): number[] {
  const stride = 2 ** Math.max(0, Math.ceil(Math.log2(last / MAX_POINTS)));
  const spaced = Array.from({ length: Math.ceil(last / stride) }, (_, k) => 1 + k * stride);
  return [...new Set([...spaced, last])];
}
