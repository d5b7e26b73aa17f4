import type { Random } from '@umbra/random';
import type { Assembly, AssemblyRequest } from './request';

/** A unit starts to cost this many tests before it reaches its cap. */
const HEAD_START = 2;
/** Keeps the solver's costs within a range that it resolves. */
const HEAVIEST = 2000;
/** Later tests make up for an earlier one, so a rough optimum will do. */
const GAP = 0.2;

/**
 * Tests in which each unit's share is at most about its cap, where the blueprint allows that. Each
 * test avoids the units that are ahead of their caps so far, the more so the further they are.
 */
export function balancedTests(
  assemble: (request: AssemblyRequest) => Assembly | null,
  { caps, itemCount, count }: { caps: Float64Array; itemCount: number; count: number },
  random: Random,
): (readonly number[])[] {
  const uses = new Float64Array(caps.length);
  const tests: (readonly number[])[] = [];
  for (let last: Assembly | null = null; tests.length < count;) {
    const penalties = new Map<number, number>();
    caps.forEach((cap, unit) => {
      const ahead = uses[unit] - cap * tests.length + HEAD_START;
      if (cap < 1 && uses[unit] > 0 && ahead > 0)
        penalties.set(unit, Math.min(HEAVIEST, Math.ceil(ahead ** 3)));
    });
    // Chance breaks the ties, or the same few tests would come round again and again.
    const values = uses.slice(0, itemCount).map((used) => 1 / (1 + used + random()));
    last = assemble({
      values,
      penalties,
      gap: GAP,
      rough: true,
      previous: last?.units,
      warmStart: last?.warmStart,
    });
    if (!last) break;
    tests.push(last.units);
    for (const unit of last.units) uses[unit]++;
  }
  return tests;
}
