import type { Attributes } from './attributes';
import { ConditionEvaluator } from './condition/evaluate';
import { parseCondition } from './condition/parse';
import { ConditionError } from './condition/syntax';
import type { ConstraintRow } from './constraint-rows';

/**
 * The other set of items: the field-test items when the operational constraints are read, and the
 * reverse. Only `Enemy` rows can refer to it.
 */
export interface OtherItemSet {
  readonly items: Attributes;
  /** Called for each enabled `Enemy` row that matches some of these items. */
  readonly onEnemies: (
    row: ConstraintRow,
    own: readonly number[],
    other: readonly number[],
  ) => void;
}

/**
 * The other set's items that an `Enemy` row matches. There are none if the condition needs a column
 * that the set lacks.
 */
export function enemiesIn(
  { items }: OtherItemSet,
  { type, level, condition }: ConstraintRow,
): number[] {
  if (type !== 'enemy' || level !== 'item') return [];
  try {
    const truths = new ConditionEvaluator(items, () => undefined).truths(parseCondition(condition));
    return [...truths.keys()].filter((item) => truths[item]);
  } catch (error) {
    if (error instanceof ConditionError) return [];
    throw error;
  }
}
