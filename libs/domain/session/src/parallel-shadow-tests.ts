import type { Assembly } from '@umbra/assembly';
import { deliverableItems } from '@umbra/blueprint';
import type { Program } from '@umbra/program';
import { shiftToNonNegative } from './objective';
import type { AssembleWith } from './shadow-tests';

/** An item of an earlier test keeps this share of its value, so that a test which needs some takes the best. */
const SHARED_ITEM_VALUE = 1e-3;

/**
 * The `shadowTest.count` shadow tests of one step (Veldkamp and van der Linden 2008). They are
 * assembled in turn, and each shares free items with those before it only where the blueprint or a
 * penalty makes it. Empty if there is no test.
 */
export function parallelShadowTests(
  { settings }: Program,
  values: Float64Array,
  assemble: AssembleWith,
): Assembly[] {
  const tests: Assembly[] = [];
  const whole = shiftToNonNegative(values);
  while (tests.length < settings.shadowTest.count) {
    const taken = new Set(tests.flatMap(({ units }) => units));
    const left = whole.map((value, item) => (taken.has(item) ? SHARED_ITEM_VALUE * value : value));
    const test = assemble(left, tests.at(-1) ?? null);
    if (!test) break;
    tests.push(test);
  }
  return tests;
}

/** The items that may come next, each with the first shadow test in which it may. */
export function candidatesOf(
  { blueprint }: Program,
  tests: readonly Assembly[],
  given: readonly number[],
): Map<number, Assembly> {
  const candidates = new Map<number, Assembly>();
  for (const test of tests) {
    const items = test.units.filter((unit) => unit < blueprint.itemCount);
    for (const item of deliverableItems(blueprint, items, given).allowed)
      if (!candidates.has(item)) candidates.set(item, test);
  }
  return candidates;
}
