import { missedConstraints, type Blueprint } from '@umbra/blueprint';

/** How the tests of a simulation missed one soft constraint. */
export interface MissSummary {
  readonly id: string;
  readonly label: string | null;
  /** How many tests missed it. The mean and the most are over these. */
  readonly tests: number;
  readonly meanBy: number;
  readonly mostBy: number;
}

/** Running totals of the misses of soft constraints. */
export class MissTotals {
  private readonly totals = new Map<string, MissSummary>();

  constructor(private readonly blueprint: Blueprint) {}

  add(items: readonly number[]): void {
    for (const { id, label, by } of missedConstraints(this.blueprint, items)) {
      // Two rows may have the same id.
      const key = JSON.stringify([id, label]);
      const { tests = 0, meanBy = 0, mostBy = 0 } = this.totals.get(key) ?? {};
      this.totals.set(key, {
        id,
        label,
        tests: tests + 1,
        meanBy: meanBy + (by - meanBy) / (tests + 1),
        mostBy: Math.max(mostBy, by),
      });
    }
  }

  /** The most often missed comes first. */
  summary(): MissSummary[] {
    return [...this.totals.values()].sort((a, b) => b.tests - a.tests);
  }
}
