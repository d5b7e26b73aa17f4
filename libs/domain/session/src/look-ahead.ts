import { undeliverableItems, unitsOf } from '@umbra/blueprint';
import type { PoolGrid } from '@umbra/irt';
import type { Program } from '@umbra/program';
import { itemCountOf } from './length';
import { undeliverableAfterStage } from './schedule';
import type { ShadowTests } from './shadow-tests';
import type { Selection, SessionState } from './state';
import { isSureToStop } from './stopping';

/** How to select again, so that the test does not run into a dead end. */
export interface Detour {
  /** The shadow test must have at least this many items. */
  readonly minItems?: number;
  /** It must be this test, or a part of it. */
  readonly within?: readonly number[];
}

interface Situation {
  readonly state: Pick<SessionState, 'steps' | 'prior'>;
  /** The items that the test should not get. */
  readonly unavailable: readonly number[];
  /** The selection before the proposed one. */
  readonly earlier?: Selection;
}

/**
 * Under a stopping rule, a shadow test is as short as the blueprint allows. Following it can lead to
 * a dead end: a late item in an `Order`, or a passage that leaves no room for another. This keeps a
 * way open to the greatest length, unless the test is sure to stop before it needs that way.
 */
export class LookAhead {
  private readonly greatestLength: number;

  constructor(
    private readonly program: Program,
    private readonly grid: PoolGrid,
    private readonly shadowTests: ShadowTests,
  ) {
    this.greatestLength = shadowTests.greatestLength();
  }

  /** The proposed selection, or else the one that `selectAgain` makes under a detour. */
  confirm(
    proposed: Selection,
    { state, unavailable, earlier }: Situation,
    selectAgain: (detour: Detour) => Selection | null,
  ): Selection {
    const { program, grid, greatestLength } = this;
    const { shadowTest, warmStart } = proposed;
    const planned = itemCountOf(program, shadowTest);
    if (planned >= greatestLength) return proposed;

    const given = state.steps.map(({ item }) => item);
    const after = [...given, proposed.item, ...(proposed.plan?.stage ?? [])];
    const testWith =
      (items: readonly number[], closed: readonly number[]) =>
      (length: number): readonly number[] | null =>
        this.shadowTests.anyTestOf(length, {
          required: unitsOf(program.blueprint, items),
          forbidden: closed.concat(unavailable.filter((item) => !items.includes(item))),
          previous: earlier?.warmStart?.longestTest ?? earlier?.shadowTest ?? shadowTest,
        });
    const testAfter = testWith(after, undeliverableAfterStage(program, after));
    const stops = (units: readonly number[]): boolean => isSureToStop(program, grid, state, units);
    const detour = (by: Detour): Selection => selectAgain(by) ?? proposed;

    const longestTest = testAfter(greatestLength);
    if (longestTest) return { ...proposed, warmStart: warmStart && { ...warmStart, longestTest } };
    if (stops(shadowTest)) return proposed;
    const testNow = testWith(given, undeliverableItems(program.blueprint, given));
    if (testNow(greatestLength)) return detour({ minItems: greatestLength });

    // The way is already closed: the last shadow test was sure to stop, or the pool has too few items left.
    const within = earlier?.shadowTest;
    if (within?.every((unit) => !unavailable.includes(unit)) && stops(within))
      return detour({ within });
    for (let length = greatestLength - 1; length > planned; length--)
      if (testNow(length)) return testAfter(length) ? proposed : detour({ minItems: length });
    return proposed;
  }
}
