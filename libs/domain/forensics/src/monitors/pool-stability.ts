import { z } from 'zod';
import type { BaselineResidual } from './item-baseline';

// When another kind of examinee arrives without a group label, many items move at once, some up and
// some down. A leak moves items one way only. This file measures how far the pool moves both ways.

/** The gradient and the information of a change in an item, from one response or as decaying sums. */
const scoreSchema = z.object({ gradient: z.number(), information: z.number() });
type Score = z.infer<typeof scoreSchema>;

/** What an item's last responses say of its difficulty and of its log time. */
export const recentSchema = z.object({ difficulty: scoreSchema, time: scoreSchema });
export type Recent = z.infer<typeof recentSchema>;

/** Decaying sums for a score test of whether items' residuals go on as they went before. */
const sideSchema = z.object({ product: z.number(), variance: z.number(), weight: z.number() });
type Side = z.infer<typeof sideSchema>;

/** For the items that have lately gone up, and for those that have gone down. */
const sidesSchema = z.tuple([sideSchema, sideSchema]);
type Sides = z.infer<typeof sidesSchema>;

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
  const side = (): Side => ({ product: 0, variance: 0, weight: 0 });
  return {
    difficulty: [side(), side()],
    time: [side(), side()],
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
  addScore(pool.difficulty, recent.difficulty, residual);
  if (!residual.time) return;
  const { z, sd } = residual.time;
  const clipped = Math.min(Math.max(z, -MAX_TIME_Z), MAX_TIME_Z);
  addScore(pool.time, recent.time, { gradient: clipped / sd, information: 1 / sd ** 2 });
}

function addScore(sides: Sides, recent: Score, { gradient, information }: Score): void {
  const side = sides[recent.gradient > 0 ? 0 : 1];
  side.product += gradient * recent.gradient;
  side.variance += information * recent.gradient ** 2;
  side.weight += information * recent.information;
  recent.gradient = ITEM_DECAY * recent.gradient + gradient;
  recent.information = ITEM_DECAY * recent.information + information;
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
    pool[kind].forEach(decay);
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

function decay(side: Side): void {
  side.product *= POOL_DECAY;
  side.variance *= POOL_DECAY ** 2;
  side.weight *= POOL_DECAY;
}

function varianceOf({ product, variance, weight }: Side): number {
  return product > MIN_Z * Math.sqrt(variance) ? product / weight : 0;
}
