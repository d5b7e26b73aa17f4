import { columnKey, Problems, type Sheet } from '@umbra/tables';
import type { Attributes } from './attributes';
import { readConstraintRows } from './constraint-rows';
import { byStep } from './read-order';

/**
 * Sorts the items of a set as these constraints would once they are operational: by the column of
 * the `OrderWithinSet` row, and then by that of the `Order` row for items. A column counts only if
 * every item of the set has a value in it. Items that tie keep their order.
 */
export function sorterWithinSets(
  constraints: Sheet,
  { columns }: Attributes,
): (items: readonly number[]) => number[] {
  const { rows } = readConstraintRows(constraints, new Problems(), { weightsAndLabels: true });
  const ordering = (['order-within-set', 'order'] as const).flatMap((type) => {
    const row = rows.findLast((one) => one.enabled && one.type === type && one.level === 'item');
    const column = row && columns.get(columnKey(row.condition.replace(/^`(.*)`$/, '$1')));
    return column ? [column.values] : [];
  });
  return (items) =>
    ordering
      .filter((values) => items.every((item) => values[item] !== null))
      .reduceRight<number[]>(
        (sorted, values) => {
          const compare = byStep(items.map((item) => values[item]));
          return sorted.sort((i, j) => compare(values[i], values[j]));
        },
        [...items],
      );
}
