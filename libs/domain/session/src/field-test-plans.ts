import { Assembler, SHADOW_TEST_TIME_LIMIT, type Solver } from '@umbra/assembly';
import { withoutLowerBounds, type Blueprint } from '@umbra/blueprint';

export interface FieldTestCandidate {
  readonly item: number;
  /** From 0 to 1. */
  readonly value: number;
  readonly ineligible: boolean;
}

export interface FieldTestPlan {
  /** They include the items that have already been given. */
  readonly items: readonly number[];
  /** It has the full number of items, and meets every constraint. */
  readonly complete: boolean;
}

/** The field-test part of the shadow test. It is solved apart, as its values are on a scale of their own. */
export class FieldTestPlans {
  private readonly assemblers: { strict: Assembler; relaxed: Assembler } | null;

  constructor(
    solver: Solver,
    private readonly blueprint: Blueprint,
  ) {
    this.assemblers =
      blueprint.constraints.length > 1
        ? {
            strict: new Assembler(solver, blueprint),
            relaxed: new Assembler(solver, blueprint, {
              constraints: withoutLowerBounds(blueprint),
            }),
          }
        : null;
  }

  /** The plan with the fewest ineligible items, and then the most value. If none is complete, it has as many items as the upper bounds allow. */
  best(given: readonly number[], candidates: readonly FieldTestCandidate[]): FieldTestPlan {
    const { length, itemCount } = this.blueprint;
    if (!this.assemblers) {
      const ranked = candidates.toSorted(
        (x, y) => Number(x.ineligible) - Number(y.ineligible) || y.value - x.value,
      );
      const items = [...given, ...ranked.map(({ item }) => item)].slice(0, length);
      return { items, complete: items.length === length };
    }
    const values = new Float64Array(itemCount);
    for (const { item, value } of candidates) values[item] = value;
    const allowed = new Set([...given, ...candidates.map(({ item }) => item)]);
    const forbidden = [...values.keys()].filter((item) => !allowed.has(item));
    const request = { values, required: given, forbidden, timeLimit: SHADOW_TEST_TIME_LIMIT };
    const penalties = new Map(
      candidates.filter(({ ineligible }) => ineligible).map(({ item }) => [item, 1]),
    );
    const complete = this.assemblers.strict.assemble({ ...request, penalties });
    if (complete) return { items: complete.units, complete: true };

    // With penalties the solver would prefer to leave a position empty, so the priorities go into the values.
    for (const { item, ineligible } of candidates)
      values[item] += (length + 1) * (length + Number(!ineligible));
    return {
      items: this.assemblers.relaxed.assemble({ ...request, gap: 1e-7 })?.units ?? given,
      complete: false,
    };
  }

  dispose(): void {
    this.assemblers?.strict.dispose();
    this.assemblers?.relaxed.dispose();
  }
}
