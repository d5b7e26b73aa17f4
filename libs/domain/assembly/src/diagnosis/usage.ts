import type { Blueprint } from '@umbra/blueprint';
import type { Assembler } from '../assembler';
import { SolverTimeoutError } from '../request';

/**
 * A gap so wide that any test with a positive value is accepted. Only a best value of 0 has to be
 * proven.
 */
const ANY_GAIN = 1e3;

/** Seconds to look for a test without a whole group of units. The group is split if that fails. */
const GROUP_TIME_LIMIT = 0.2;

/**
 * Finds the units that are in every feasible test. `test` is any one feasible test. In a pool with
 * room, one test without any of its units settles the matter. Otherwise they are tried by halves.
 */
export function forcedUnits(
  assembler: Assembler,
  test: readonly number[],
  timeLimit?: number,
): number[] {
  const suspects = new Set(test);
  const testWithout = (forbidden: readonly number[]): readonly number[] | undefined => {
    const isGroup = forbidden.length > 1;
    try {
      const limit = isGroup ? GROUP_TIME_LIMIT : timeLimit;
      return assembler.assemble({ values: [], forbidden, timeLimit: limit })?.units;
    } catch (error) {
      if (isGroup && error instanceof SolverTimeoutError) return undefined;
      throw error;
    }
  };
  const clear = (units: readonly number[]): void => {
    const group = units.filter((unit) => suspects.has(unit));
    if (group.length === 0) return;
    const other = testWithout(group);
    if (other) {
      for (const suspect of suspects) if (!other.includes(suspect)) suspects.delete(suspect);
    } else if (group.length > 1) {
      clear(group.slice(0, group.length / 2));
      clear(group.slice(group.length / 2));
    }
  };
  clear(test);
  return [...suspects];
}

/**
 * Finds the items that are in no feasible test, by assembling tests with items not yet seen until
 * there is none. Returns null if the time ran out.
 */
export function unusableItems(
  assembler: Assembler,
  blueprint: Blueprint,
  timeLimit?: number,
): number[] | null {
  const unseen = new Float64Array(blueprint.itemCount).fill(1);
  for (let warmStart = null; ;) {
    const test = assembler.assemble({ values: unseen, warmStart, gap: ANY_GAIN, timeLimit });
    const gained = test?.units.filter((unit) => unseen[unit] > 0) ?? [];
    if (!test || gained.length === 0) {
      return test?.path === 'fallback'
        ? null
        : [...unseen.keys()].filter((item) => unseen[item] > 0);
    }
    for (const item of gained) unseen[item] = 0;
    warmStart = test.warmStart;
  }
}
