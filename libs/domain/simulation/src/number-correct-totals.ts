import { probabilities } from '@umbra/irt';
import type { Program } from '@umbra/program';
import type { TestRecord } from './administer';

export interface ScoreDistribution {
  readonly mean: number;
  readonly sd: number;
  /** The share of examinees with each score, from 0. */
  readonly shares: readonly number[];
}

/** The tests' number correct, and what the same examinees would be expected to get on the reference form. */
export type NumberCorrectSummary = Readonly<Record<'test' | 'form', ScoreDistribution>>;

/** Running totals over the tests that have an equated number correct. */
export class NumberCorrectTotals {
  private readonly counts: Record<'test' | 'form', number[]> = { test: [], form: [] };

  constructor(private readonly program: Program) {}

  add({ outcome, trueTheta, estimate }: TestRecord): void {
    const score = outcome.result?.numberCorrect;
    if (score === undefined) return;
    const { test, form } = this.counts;
    test[score] = (test[score] ?? 0) + 1;
    formDistribution(this.program, trueTheta ?? estimate.theta).forEach(
      (share, k) => (form[k] = (form[k] ?? 0) + share),
    );
  }

  /** Null if no test has one. */
  summary(): NumberCorrectSummary | null {
    const { test, form } = this.counts;
    if (test.length === 0) return null;
    const length = Math.max(test.length, form.length);
    return { test: distributionOf(test, length), form: distributionOf(form, length) };
  }
}

/** The probability of each score on the reference form, by the recursion of Lord and Wingersky (1984). */
function formDistribution({ items, design, settings }: Program, theta: number): number[] {
  const { lowestScore } = settings;
  return design.referenceForm.reduce(
    (before, item) => {
      const byScore = probabilities(items[item], theta);
      const after = new Array<number>(before.length + lowestScore + byScore.length - 1).fill(0);
      before.forEach((share, sum) =>
        byScore.forEach(
          (probability, score) => (after[sum + lowestScore + score] += share * probability),
        ),
      );
      return after;
    },
    [1],
  );
}

function distributionOf(counts: readonly number[], length: number): ScoreDistribution {
  const total = counts.reduce((sum, count) => sum + count);
  const shares = Array.from({ length }, (_, score) => (counts[score] ?? 0) / total);
  const mean = shares.reduce((sum, share, score) => sum + share * score, 0);
  const variance = shares.reduce((sum, share, score) => sum + share * (score - mean) ** 2, 0);
  return { mean, sd: Math.sqrt(variance), shares };
}
