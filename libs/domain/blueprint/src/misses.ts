import {
  constraintName,
  unitsOf,
  type Blueprint,
  type Constraint,
  type MeanRule,
  type Rule,
  type SoftConstraint,
  type SoftRule,
  type WeightedSumRule,
} from './blueprint';

/** A soft constraint that a test does not meet. */
export interface MissedConstraint {
  readonly id: string;
  readonly label: string | null;
  /** The units short or over, added up over the values or passages that the row bounds. */
  readonly by: number;
}

/** A smaller distance from a bound is rounding error, as it is for a hard constraint. */
const TOLERANCE = 1e-6;

/** The soft constraints that a test of these items misses, in the order of their file. */
export function missedConstraints(
  blueprint: Blueprint,
  items: readonly number[],
): MissedConstraint[] {
  if (!blueprint.softConstraints) return [];
  const chosen = new Set(unitsOf(blueprint, items));
  return blueprint.softConstraints.flatMap((constraint) => {
    const { id, label = null } = constraint;
    const by = Number(missOf(constraint, chosen, blueprint).toFixed(6));
    return by > 0 ? [{ id, label, by }] : [];
  });
}

/** The misses in one line, as "C3 (Algebra) by 2; C7 by 0.5". */
export function describeMisses(misses: readonly MissedConstraint[]): string {
  return misses.map((miss) => `${constraintName(miss)} by ${miss.by}`).join('; ');
}

/** What the misses of a test take off its objective. `units` has its items and its stimuli. */
export function missCost(blueprint: Blueprint, units: readonly number[]): number {
  if (!blueprint.softConstraints) return 0;
  const chosen = new Set(units);
  return blueprint.softConstraints.reduce(
    (cost, constraint) => cost + constraint.weight * missOf(constraint, chosen, blueprint),
    0,
  );
}

/** The constraint that a test meets exactly when it does not miss this one. */
export function asHardConstraint({ id, label, place, rules }: SoftConstraint): Constraint {
  const hard = rules.flatMap((rule): Rule[] => (rule.kind === 'mean' ? meanAsSums(rule) : [rule]));
  return { id, label, place, rules: hard };
}

/** A mean is at least L exactly when the sum of (weight - L) is at least 0, and likewise above. */
export function meanAsSums({ units, weights, lower, upper }: MeanRule): WeightedSumRule[] {
  const from = (bound: number): Omit<WeightedSumRule, 'lower' | 'upper'> => ({
    kind: 'tally',
    units,
    weights: weights.map((weight) => weight - bound),
  });
  return [
    ...(lower > -Infinity ? [{ ...from(lower), lower: 0, upper: Infinity }] : []),
    ...(upper < Infinity ? [{ ...from(upper), lower: -Infinity, upper: 0 }] : []),
  ];
}

function missOf(
  { rules }: SoftConstraint,
  chosen: ReadonlySet<number>,
  blueprint: Blueprint,
): number {
  return rules.reduce((total, rule) => {
    const amount = amountOf(rule, chosen, blueprint);
    const miss = amount === null ? 0 : Math.max(rule.lower - amount, amount - rule.upper);
    return miss > TOLERANCE ? total + miss : total;
  }, 0);
}

/** The figure that the rule bounds. Null if the rule does not apply to this test. */
function amountOf(
  rule: SoftRule,
  chosen: ReadonlySet<number>,
  { stimuli }: Blueprint,
): number | null {
  if (rule.kind === 'per-stimulus')
    return stimuli[rule.stimulus].items.filter((item) => chosen.has(item)).length || null;
  const terms = rule.weights.filter((_, k) => chosen.has(rule.units[k]));
  const sum = terms.reduce((total, term) => total + term, 0);
  if (rule.kind === 'tally') return sum;
  return terms.length > 0 ? sum / terms.length : null;
}
