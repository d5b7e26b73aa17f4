import { groupedBy } from '@umbra/tables';
import type { AreaLoad } from './area-loads';
import { stimulusSizeBounds, type Blueprint } from './blueprint';

/** What is left of one item under a limit on its views. */
export interface ViewBudget {
  /** Infinity without a limit. */
  readonly viewsLeft: number;
  /** The views that other programs take of it, for each test of this one. */
  readonly takenByOthers: number;
}

/**
 * The most tests that a content area can still supply, if each takes what recent tests took. As its
 * items are used up the others take over, but no test has an item twice. So t tests are possible while
 * the sum over items of min(views left, t) is at least t times what a test takes.
 */
export function testsLeftIn(
  blueprint: Blueprint,
  { items, passages, needed, given }: AreaLoad,
  budgetOf: (item: number) => ViewBudget,
): number {
  const sizes = stimulusSizeBounds(blueprint);
  const byStimulus = [...groupedBy(items, (item) => blueprint.stimulusOf[item] ?? -1)].map(
    ([stimulus, own]) => [stimulus, own.map(budgetOf)] as const,
  );

  const supplyOf = (stimulus: number, budgets: readonly ViewBudget[], tests: number): number => {
    const left = budgets.map(({ viewsLeft, takenByOthers }) =>
      Math.max(0, viewsLeft - takenByOthers * tests),
    );
    const uses = (most: number): number => left.reduce((sum, one) => sum + Math.min(one, most), 0);
    if (stimulus < 0) return uses(tests);
    // A passage needs its least number of items each time, and gives no more than its greatest.
    const { fewest, most } = sizes[stimulus];
    return passages === undefined
      ? Math.min(uses(tests), most * tests)
      : greatestWhere((times) => uses(times) >= fewest * times, tests);
  };
  const tests = greatestWhere((count) => {
    let supply = 0;
    for (const [stimulus, budgets] of byStimulus) supply += supplyOf(stimulus, budgets, count);
    return supply >= count * Math.max(needed, given) - 1e-6;
  }, MOST_TESTS);
  return tests === MOST_TESTS ? Infinity : tests;
}

const MOST_TESTS = 1e12;

/** By bisection, the greatest whole number up to `most` for a condition that holds from 0 to some point. */
function greatestWhere(holds: (count: number) => boolean, most: number): number {
  let [low, high] = [0, most];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (holds(middle)) low = middle;
    else high = middle - 1;
  }
  return low;
}
