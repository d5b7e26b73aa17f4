import type { Blueprint } from '@umbra/blueprint';
import type { Assembler } from '../assembler';

/** Any test that gains something will do, and only "nothing to gain" has to be proven. */
const ANY_GAIN = 1e3;

/** The units that are in every test. `test` is any one test. */
export function forcedUnits(
  assembler: Assembler,
  test: readonly number[],
  timeLimit?: number,
): number[] {
  const forced: number[] = [];
  const suspects = new Set(test);
  for (const unit of suspects) {
    const other = assembler.assemble({ values: [], forbidden: [unit], timeLimit });
    if (!other) forced.push(unit);
    else
      for (const suspect of suspects) if (!other.units.includes(suspect)) suspects.delete(suspect);
  }
  return forced;
}

/** The items that are in no test: what is left when no test can hold one more unseen item. */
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
