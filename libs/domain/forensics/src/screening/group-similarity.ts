import { median } from 'simple-statistics';
import type { CodedAnswers, CodedTest } from './answer-codes';
import type { AnswerModel } from './answer-model';
import { fitsToOthers } from './funnel';
import type { MeasureResult } from './results';

/**
 * Classmates share what they were taught. DIF with an SD of `ORDINARY_DIF` logits on every item
 * makes their residuals correlate by about a fifth of its square.
 */
export const ORDINARY_DIF = 0.45;
const ORDINARY_CORRELATION = ORDINARY_DIF ** 2 / 5;

/** The residuals of a group's answers to one item. A residual is 1 for the answer given, less each answer's probability. */
interface ItemSums {
  responses: number;
  /** The sum of the residuals' squared lengths. */
  squares: number;
  readonly residuals: Float64Array;
}

/**
 * Judges each group on the mean correlation between two members' residuals. `fitError` is the
 * correlation that the errors of the answer model add.
 */
export function similarityOfGroups(
  coded: CodedAnswers,
  model: AnswerModel,
  groups: readonly (readonly CodedTest[])[],
  { fitError, threshold }: Record<'fitError' | 'threshold', number>,
): (MeasureResult | null)[] {
  const sums = groups.map((tests) => sharedItemSums(coded, model, tests));
  const totals = sums.map(totalsOf);
  const values = totals.map(({ cross, most }) => (most > 0 ? cross / most : null));
  const usual = fitsToOthers(values, (others) => {
    const known = others.filter((value) => value !== null);
    return known.length < 4 ? 0 : Math.max(0, median(known));
  });

  return values.map((value, g) => {
    if (value === null) return null;
    // Some honest groups have much more DIF than the median one.
    const allowed = Math.max(ORDINARY_CORRELATION + fitError, 2 * usual[g]);
    const { own, cross, most } = totals[g];
    // The squared length of an item's summed residuals is about chi-square. Their total gets
    // Satterthwaite's degrees of freedom, and Wilson and Hilferty's cube root.
    const means = sums[g].map(
      ({ responses, squares }) => squares * (1 + (responses - 1) * allowed),
    );
    const mean = own + allowed * most;
    const variance = (2 / 9) * means.reduce((sum, one) => sum + (one / mean) ** 2, 0);
    const z = (Math.cbrt((own + cross) / mean) - 1 + variance) / Math.sqrt(variance);
    const limit = (mean * (1 - variance + threshold * Math.sqrt(variance)) ** 3 - own) / most;
    return { value, expected: usual[g], limit, z, flagged: z > threshold };
  });
}

/** For the items that at least two of the tests had. */
function sharedItemSums(
  { items }: CodedAnswers,
  model: AnswerModel,
  tests: readonly CodedTest[],
): ItemSums[] {
  const byItem = new Map<number, ItemSums>();
  for (const test of tests)
    test.items.forEach((item, k) => {
      const { from, to } = items[item];
      let sums = byItem.get(item);
      if (!sums)
        byItem.set(
          item,
          (sums = { responses: 0, squares: 0, residuals: new Float64Array(to - from) }),
        );
      sums.responses++;
      for (let code = from; code < to; code++) {
        const residual = Number(code === test.answers[k]) - model[test.level][code];
        sums.residuals[code - from] += residual;
        sums.squares += residual * residual;
      }
    });
  return [...byItem.values()].filter(({ responses }) => responses > 1);
}

/** `cross` sums the products of different members' residuals, and `most` is its value if they were identical. */
function totalsOf(sums: readonly ItemSums[]): Record<'own' | 'cross' | 'most', number> {
  const totals = { own: 0, cross: 0, most: 0 };
  for (const { responses, squares, residuals } of sums) {
    totals.own += squares;
    totals.cross += residuals.reduce((sum, residual) => sum + residual * residual, 0) - squares;
    totals.most += (responses - 1) * squares;
  }
  return totals;
}
