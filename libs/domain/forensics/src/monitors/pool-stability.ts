import { z } from 'zod';
import {
  addScore,
  decayScore,
  decaySides,
  emptySides,
  scoreSchema,
  sidesSchema,
  type Sides,
} from './design-effect';
import type { BaselineResidual } from './item-baseline';

// When another kind of examinee arrives without a group label, many items move at once, some up and
// some down. A leak moves items one way only. This file measures how far the pool moves both ways.

/** What an item's last responses say of its difficulty and of its log time. */
export const recentSchema = z.object({ difficulty: scoreSchema, time: scoreSchema });
export type Recent = z.infer<typeof recentSchema>;

export const poolStabilitySchema = z.object({
  difficulty: sidesSchema,
  time: sidesSchema,
  /** The number of tests since the pool was last seen to move, or null if it never was. */
  testsSinceMoved: z.int().nullable(),
  /** The mean ability of the last few examinees and of the last many, in SDs of the prior. */
  ability: z.object({ tests: z.int(), few: z.number(), many: z.number() }),
  /** The number of tests since those two were last far apart, or null. */
  testsSinceAbilityMoved: z.int().nullable(),
});
export type PoolStability = z.infer<typeof poolStabilitySchema>;

/** The sums follow about 40 responses of an item, and 50 tests of the pool. */
const [ITEM_DECAY, POOL_DECAY] = [0.975, 0.98];
const MIN_Z = 2.5;
/** A leak makes the other items look a little harder and slower. The pool has moved only beyond these variances. */
const MOVED_VARIANCE = { difficulty: 0.25 ** 2, time: 0.07 ** 2 };
/** Time residuals are clipped here, because real ones have long tails. */
const MAX_TIME_Z = 2.5;
const ABILITY = { few: 40, many: 500, distance: 0.55 };
const TESTS_TO_SETTLE = 2000;

export function initialPoolStability(): PoolStability {
  return {
    difficulty: emptySides(),
    time: emptySides(),
    testsSinceMoved: null,
    ability: { tests: 0, few: 0, many: 0 },
    testsSinceAbilityMoved: null,
  };
}

export function emptyRecent(): Recent {
  return { difficulty: { gradient: 0, information: 0 }, time: { gradient: 0, information: 0 } };
}

/** Adds a response to its item's sums and to the pool's, in place. */
export function addToStability(
  pool: PoolStability,
  recent: Recent,
  residual: BaselineResidual,
): void {
  decayScore(recent.difficulty, ITEM_DECAY);
  addScore(pool.difficulty, recent.difficulty, residual);
  if (!residual.time) return;
  decayScore(recent.time, ITEM_DECAY);
  const { z, sd } = residual.time;
  const clipped = Math.min(Math.max(z, -MAX_TIME_Z), MAX_TIME_Z);
  addScore(pool.time, recent.time, { gradient: clipped / sd, information: 1 / sd ** 2 });
}

/** Call it once for each test. It gives the variance of the items' recent change in difficulty, which is mostly 0. */
export function advanceStability(pool: PoolStability, standardAbility: number): number {
  const { ability } = pool;
  ability.tests++;
  for (const span of ['few', 'many'] as const)
    ability[span] += (standardAbility - ability[span]) / Math.min(ability.tests, ABILITY[span]);
  const hasAbilityMoved = Math.abs(ability.few - ability.many) > ABILITY.distance;
  pool.testsSinceAbilityMoved = countSince(pool.testsSinceAbilityMoved, hasAbilityMoved);

  const [difficulty, time] = (['difficulty', 'time'] as const).map((kind) => {
    const variance = Math.min(...pool[kind].map(varianceOf));
    decaySides(pool[kind], POOL_DECAY);
    return variance > MOVED_VARIANCE[kind] ? variance : 0;
  });
  pool.testsSinceMoved = countSince(pool.testsSinceMoved, difficulty > 0 || time > 0);
  return difficulty;
}

/** Whether the items have lately moved both ways, or the examinees' mean ability has. */
export function haveExamineesChanged(pool: PoolStability): boolean {
  return [pool.testsSinceMoved, pool.testsSinceAbilityMoved].some(
    (tests) => tests !== null && tests < TESTS_TO_SETTLE,
  );
}

function countSince(tests: number | null, happened: boolean): number | null {
  return happened ? 0 : tests === null ? null : tests + 1;
}

function varianceOf({ product, variance, weight }: Sides[number]): number {
  return product > MIN_Z * Math.sqrt(variance) ? product / weight : 0;
}
