import {
  balancedTests,
  minimaxExposureRates,
  SHADOW_TEST_TIME_LIMIT,
  type Solver,
} from '@umbra/assembly';
import { reserveTestsOf, type ReserveTests } from '@umbra/eligibility';
import type { Program } from '@umbra/program';
import { seededRandom } from '@umbra/random';
import type { ShadowTests } from './shadow-tests';
import type { Step } from './state';

/** A pool is tight where its exposure floor is above this share of the target. */
const TIGHT = 0.65;
/**
 * The search for the exposure floor stops at this share of `tightAbove`, so that rounding cannot
 * make a pool with room look tight.
 */
const ROOM_TO_COMPARE = 0.99;
/** Enough for each unit's share of them to come within about 0.01 of its lowest rate. */
const RESERVE_TESTS = 200;

/** Null where the pool has room, and the draws nearly always leave an eligible test by themselves. */
export function reserveFor(
  solver: Solver,
  { blueprint, settings }: Program,
  shadowTests: ShadowTests,
): ReserveTests | null {
  const { maxRate } = settings.exposure;
  if (maxRate === 1) return null;
  const { forced } = shadowTests;
  const { itemCount, stimuli, length, minLength } = blueprint;
  // The floor is that of the shortest tests.
  const tightAbove = (TIGHT * maxRate * Math.max(1, minLength)) / length;
  const least = ROOM_TO_COMPARE * tightAbove;
  const { floor, shortages } = minimaxExposureRates(solver, blueprint, forced, maxRate, least);
  if (floor <= tightAbove) return null;

  const caps = new Float64Array(itemCount + stimuli.length).fill(maxRate);
  for (const unit of forced) caps[unit] = 1;
  for (const { units, rate } of shortages) for (const unit of units) caps[unit] = rate;
  const tests = balancedTests(
    (request) => shadowTests.opening({ ...request, timeLimit: SHADOW_TEST_TIME_LIMIT }),
    { caps, itemCount, count: RESERVE_TESTS },
    seededRandom('reserve'),
  );
  return tests.length > 0 ? reserveTestsOf(tests, caps.length) : null;
}

/**
 * The items' values, with a random value for each ineligible item. Otherwise, when a test must use
 * some ineligible items, every examinee would get the same most informative ones.
 */
export function withIneligibleByChance(
  { blueprint: { minLength } }: Program,
  values: Float64Array,
  ineligible: readonly number[],
  steps: readonly Step[],
): Float64Array {
  // The seed comes from the session's ineligible units, so the random values stay the same from
  // step to step. Sessions with the same reserve test can have the same ineligible units, so from
  // `minLength` items on, their first answers go into the seed too.
  const answers = steps.length < minLength ? [] : steps.slice(0, minLength);
  let seed = 0;
  for (const unit of ineligible) seed = (Math.imul(seed, 31) + unit) | 0;
  for (const { item, score } of answers) seed = mix(mix(seed + item) + (score ?? -1));

  let total = 0;
  for (let item = 0; item < values.length; item++) total += values[item];
  const mean = total / values.length;
  const offset = mix(seed);
  const changed = values.slice();
  for (const unit of ineligible)
    if (unit < values.length) changed[unit] = (mean * (mix(offset + unit) + 0.5)) / 2 ** 32;
  return changed;
}

/** The finalizer of MurmurHash3. A seeded random stream would take a twentieth of a step. */
function mix(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}
