import type { Blueprint, WeightedSumRule } from './blueprint';

/** A count or a sum that the blueprint bounds, such as one content area's. */
export interface ContentArea extends WeightedSumRule {
  readonly id: string;
  readonly label: string;
  /** Present if its constraint has a weight, so that a test may miss its bounds. */
  readonly soft?: true;
}

/** The blueprint's labelled counts and sums, for reports and warnings. */
export function contentAreasOf({ constraints, softConstraints = [] }: Blueprint): ContentArea[] {
  return [...constraints, ...softConstraints].flatMap((constraint) => {
    const { id, rules } = constraint;
    const softness = 'weight' in constraint && { soft: true as const };
    return rules.flatMap((rule) =>
      rule.kind === 'tally' && rule.label ? [{ ...rule, id, label: rule.label, ...softness }] : [],
    );
  });
}
