import type { Random } from '@umbra/random';
import { Assembler } from '../assembler';
import type { Solver } from '../highs';
import { balancedAssignment } from './balance';
import { exclusionsOf, otherItems, unitsInPool, type Assignment, type Bank } from './bank';
import { disjointTests } from './disjoint-tests';
import type { Total } from './totals';

/** Seconds for each solve. */
const TIME_LIMIT = 60;

/** Whether each pool has a test that meets the blueprint, in each sub-pool. */
export function givesEachPoolATest(solver: Solver, bank: Bank, assignment: Assignment): boolean {
  const assembler = new Assembler(solver, bank.blueprint);
  try {
    return [...Array(bank.pools).keys()].every((pool) => {
      const absent = otherItems(bank.blueprint, unitsInPool(bank, assignment, pool));
      return exclusionsOf(bank).every((excluded) =>
        assembler.assemble({
          values: [],
          forbidden: [...absent, ...excluded],
          timeLimit: TIME_LIMIT,
        }),
      );
    });
  } finally {
    assembler.dispose();
  }
}

/**
 * Gives each pool a test, with few changes to `near`, and balances the other bundles around those
 * tests. Null if the bank is too thin.
 */
export function repairedAssignment(
  solver: Solver,
  bank: Bank,
  totals: readonly Total[],
  random: Random,
  near: Assignment,
): Assignment | null {
  const tests = disjointTests(solver, bank, { near });
  const settled = tests && new Map([...bank.settled, ...tests]);
  return settled && balancedAssignment({ ...bank, settled }, totals, random, near);
}
