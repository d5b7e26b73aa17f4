import { Assembler, SHADOW_TEST_TIME_LIMIT, type Solver } from '@umbra/assembly';
import { withoutLowerBounds, type Blueprint, type Constraint, type Rule } from '@umbra/blueprint';

/** What is given whole or not at all: a new set, or one item. */
export interface SetCandidate {
  /** In the order of delivery. */
  readonly items: readonly number[];
  /** The sum of its items' values. */
  readonly value: number;
  /** The mean value of those of its items that are still collecting. */
  readonly priority: number;
  readonly ineligible: boolean;
}

export interface SetPlan {
  readonly chosen: readonly SetCandidate[];
  /** It meets the lower bounds of the field-test constraints too. */
  readonly meetsConstraints: boolean;
}

/** Eligible candidates come first, and then those of the highest priority. */
export function byPriority(x: SetCandidate, y: SetCandidate): number {
  return Number(x.ineligible) - Number(y.ineligible) || y.priority - x.priority;
}

/** Plans a test's field-test items where some come in sets, and so may not add up to the count. */
export class SetPlans {
  constructor(
    private readonly solver: Solver,
    private readonly blueprint: Blueprint,
  ) {}

  /**
   * The plan with the most items, then the fewest ineligible ones, and then the most value. With
   * `takesBest` it holds the first candidate by priority. Otherwise a set whose size fills the count
   * badly would have to wait until all others are done.
   */
  best(given: readonly number[], all: readonly SetCandidate[], takesBest: boolean): SetPlan {
    const room = this.blueprint.length - given.length;
    const candidates = all.filter(({ items }) => items.length <= room).sort(byPriority);
    const first = takesBest ? candidates.slice(0, 1) : [];
    const fullest = (required: readonly SetCandidate[]): SetCandidate[] => [
      ...required,
      ...knapsack(candidates.slice(required.length), room - sizeOf(required)),
    ];
    if (this.blueprint.constraints.length === 1)
      return { chosen: fullest(first), meetsConstraints: true };

    const relaxed = withoutLowerBounds(this.blueprint);
    for (const constraints of [this.blueprint.constraints, relaxed])
      for (const required of first.length > 0 ? [first, []] : [[]]) {
        // The first constraint is the count. The solver is slow to find out that no sizes add up to it.
        const limits = { constraints: constraints.slice(1), most: sizeOf(fullest(required)) };
        const chosen = this.solve(given, candidates, required, limits);
        if (chosen) return { chosen, meetsConstraints: constraints !== relaxed };
      }
    return { chosen: [], meetsConstraints: false };
  }

  private solve(
    given: readonly number[],
    candidates: readonly SetCandidate[],
    required: readonly SetCandidate[],
    { constraints, most }: { constraints: readonly Constraint[]; most: number },
  ): SetCandidate[] | null {
    const { length, itemCount, file } = this.blueprint;
    const values = new Float64Array(itemCount);
    for (const { items, value, ineligible } of candidates)
      for (const item of items)
        values[item] = value / items.length + (length + 1) * (length + Number(!ineligible));
    const units = candidates.flatMap(({ items }) => items);
    const rules: Rule[] = [
      { kind: 'tally', units, weights: units.map(() => 1), lower: 0, upper: most },
      ...candidates.map(({ items }): Rule => ({ kind: 'all-or-none', units: items })),
    ];
    const assembler = new Assembler(this.solver, this.blueprint, {
      constraints: [{ id: 'sets', place: { file }, rules }, ...constraints],
    });
    const allowed = new Set([...given, ...units]);
    const plan = assembler.assemble({
      values,
      required: [...given, ...required.flatMap(({ items }) => items)],
      forbidden: [...values.keys()].filter((item) => !allowed.has(item)),
      gap: 1e-7,
      timeLimit: SHADOW_TEST_TIME_LIMIT,
    });
    assembler.dispose();
    return plan && candidates.filter(({ items }) => plan.units.includes(items[0]));
  }
}

export function sizeOf(candidates: readonly SetCandidate[]): number {
  return candidates.reduce((sum, { items }) => sum + items.length, 0);
}

/** The candidates that fill the most of `room`, by dynamic programming over the number of items. */
function knapsack(candidates: readonly SetCandidate[], room: number): SetCandidate[] {
  const best: ({ worth: number; chosen: SetCandidate[] } | null)[] = [
    { worth: 0, chosen: [] },
    ...Array.from({ length: room }, () => null),
  ];
  for (const candidate of candidates) {
    const size = candidate.items.length;
    // No values add up to more than `room`, so one ineligible item outweighs them all.
    const own = candidate.value - (candidate.ineligible ? size * (room + 1) : 0);
    for (let filled = room; filled >= size; filled--) {
      const rest = best[filled - size];
      if (rest && rest.worth + own > (best[filled]?.worth ?? -Infinity))
        best[filled] = { worth: rest.worth + own, chosen: [...rest.chosen, candidate] };
    }
  }
  return best.findLast((plan) => plan !== null)?.chosen ?? [];
}
