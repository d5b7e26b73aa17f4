import {
  addCounts,
  emptyCounts,
  recordGiven,
  recordTest,
  summariseCounts,
  type ExposureCounts,
  type CountsLayout,
} from '@umbra/eligibility';
import type { EventData } from '@umbra/events';

type WarmUp = EventData<'ProgramWarmedUp'>;

/** The counts of the sessions that draw on one pool. */
interface PoolCounts {
  /** The units that every test must contain, which are therefore always eligible. */
  readonly forced: readonly number[];
  /** The warm-up and the real tests together. Eligibility comes from these. */
  readonly all: ExposureCounts;
  /** The real tests alone, which carry over to the next version. */
  readonly real: ExposureCounts;
  /** The number of real tests, over all versions. */
  tests: number;
}

/**
 * One program's counts, for its current version. The fields from `PoolCounts` cover the sessions
 * that use the whole pool, except that `tests` also includes the sub-pools' tests.
 */
export interface ExposureState extends PoolCounts {
  readonly version: number;
  readonly layout: CountsLayout;
  readonly control: WarmUp['control'];
  readonly pools?: readonly (PoolCounts & { readonly name: string })[];
  /** How often a test has ended again. That changes the counts, and not the number of tests. */
  reopenedTests?: number;
}

export function layoutOf({ itemIds, stimulusIds, control }: WarmUp): CountsLayout {
  return {
    units: [...itemIds.map((id) => `item ${id}`), ...stimulusIds.map((id) => `stimulus ${id}`)],
    cuts: control.segments,
  };
}

/** Starts from a version's warm-up, and carries the real tests over. Sub-pools are matched by name. */
export function switchVersion(before: ExposureState | null, warmUp: WarmUp): ExposureState {
  if (before?.version === warmUp.version) return before;
  const layout = layoutOf(warmUp);
  const carryOver = (
    { forced, counts: all }: Pick<WarmUp, 'forced' | 'counts'>,
    earlier: PoolCounts | null | undefined,
  ): PoolCounts => {
    const real = emptyCounts(layout.cuts);
    if (before && earlier)
      for (const counts of [all, real]) addCounts(counts, layout, earlier.real, before.layout);
    return { forced, all, real, tests: earlier?.tests ?? 0 };
  };
  return {
    version: warmUp.version,
    layout,
    control: warmUp.control,
    ...carryOver(warmUp, before),
    reopenedTests: before?.reopenedTests,
    pools: warmUp.pools?.map(({ name, ...pool }) => ({
      name,
      ...carryOver(pool, subPoolOf(before, name)),
    })),
  };
}

function subPoolOf(state: ExposureState | null, name: string): PoolCounts | undefined {
  return state?.pools?.find((pool) => pool.name === name);
}

/** Adds a test in place. `layout` is the test's own, which differs if it began under another version. */
export function addTest(
  state: ExposureState,
  {
    exposure,
    reopened,
    pool: name,
  }: Pick<EventData<'SessionCompleted'>, 'exposure' | 'reopened' | 'pool'>,
  layout: CountsLayout,
): void {
  if (reopened) state.reopenedTests = (state.reopenedTests ?? 0) + 1;
  else state.tests++;
  const pool = name === undefined ? state : subPoolOf(state, name);
  // The test began under another version, in a sub-pool that this one does not have.
  if (!pool) return;
  if (pool !== state && !reopened) pool.tests++;
  const record = (counts: ExposureCounts, fading: number): void => {
    if (!reopened) return recordTest(counts, exposure, fading);
    const given = exposure.given.filter(({ unit }) => !reopened.units.includes(unit));
    recordGiven(counts, { finalSegment: reopened.finalSegment, given });
  };
  if (layout === state.layout) {
    for (const counts of [pool.all, pool.real]) record(counts, state.control.fading);
    return;
  }
  const test = emptyCounts(layout.cuts);
  record(test, 1);
  for (const counts of [pool.all, pool.real]) addCounts(counts, state.layout, test, layout);
}

export function eligibilityUpdateOf(state: ExposureState): EventData<'EligibilityUpdated'> {
  const { version, control, layout, pools } = state;
  const summaryOf = ({
    all,
    forced,
    tests,
  }: PoolCounts): Omit<EventData<'EligibilityUpdated'>, 'programVersion' | 'pools'> => ({
    tests,
    ...summariseCounts(all, forced, control, layout.units.length),
  });
  return {
    programVersion: version,
    ...summaryOf(state),
    ...(pools && { pools: pools.map((pool) => ({ name: pool.name, ...summaryOf(pool) })) }),
  };
}
