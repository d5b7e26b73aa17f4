import type { Problems, Sheet } from '@umbra/tables';
import type { Attributes } from './attributes';
import type { Blueprint, Constraint } from './blueprint';
import { readConstraintRows, type ConstraintRow, type RowOptions } from './constraint-rows';
import type { OtherItemSet } from './other-set';
import { blueprintOf } from './read-blueprint';

const COUNT = 'fieldTest.count';

/**
 * Reads the blueprint that the field-test items of one test must meet among themselves. Its length
 * is `count`.
 */
export function readFieldTestBlueprint(
  {
    constraints,
    items,
    count,
    otherSet,
    weightsAndLabels,
  }: RowOptions & {
    constraints?: Sheet;
    items: Attributes;
    count: number;
    otherSet?: OtherItemSet;
  },
  problems: Problems,
): Blueprint | null {
  const file = constraints?.file ?? items.file;
  const read = constraints
    ? readConstraintRows(constraints, problems, { weightsAndLabels })
    : { rows: [], complete: true };
  const rows = read.rows.filter(({ type, level, scope, place, lower, upper, enabled, weight }) => {
    if (weight !== undefined)
      problems.error(
        { ...place, column: 'WEIGHT' },
        'Field-test items have no objective to set a weight against, so no row here can have one.',
      );
    if (level === 'stimulus' || scope === 'per-stimulus' || type === 'order-within-set') {
      problems.error(
        { ...place, column: 'WHAT' },
        'Field-test items are counted one by one, and a new set is given whole, so no row here can be about stimuli.',
      );
      return false;
    }
    if (scope === 'test' && enabled && count > 0 && (lower > count || upper < count)) {
      problems.error(
        { ...place, column: 'LB' },
        `The setting ${COUNT} is ${count}, outside this row's ${lower} to ${upper}. Change one, or remove the row.`,
      );
    }
    return scope !== 'test';
  });
  const length = Math.max(1, Math.min(count, items.ids.length));
  const lengthRow: ConstraintRow = {
    id: COUNT,
    place: { file },
    type: 'number',
    level: 'item',
    condition: '',
    scope: 'test',
    lower: length,
    upper: length,
    enabled: true,
  };
  return blueprintOf(
    file,
    { ...read, rows: [lengthRow, ...rows] },
    { items, stimuli: undefined, otherSet },
    problems,
  );
}

/** The constraints without their lower bounds, for when too few items are left to meet those. */
export function withoutLowerBounds({ constraints }: Blueprint): Constraint[] {
  return constraints.map((constraint) => ({
    ...constraint,
    rules: constraint.rules.map((rule) =>
      rule.kind === 'tally'
        ? { ...rule, lower: rule.weights.reduce((sum, weight) => sum + Math.min(0, weight), 0) }
        : rule,
    ),
  }));
}
