import {
  abbreviatedList,
  columnKey,
  isMissing,
  Problems,
  tableOf,
  type Row,
  type Sheet,
} from '@umbra/tables';

/**
 * An exam's list of keys often has its field-test items too. This returns `itemattrib` without the
 * rows that hold only the key of an item outside the pool, since they are no attributes of the pool.
 */
export function withoutKeysOutsidePool(
  sheet: Sheet,
  keyColumn: string,
  { poolIds, fieldTestIds }: Record<'poolIds' | 'fieldTestIds', readonly string[]>,
  problems: Problems,
): Sheet {
  const { file, keys, rows } = tableOf(sheet, ['ID'], new Problems());
  const [idAt, keyAt] = [keys.indexOf('ID'), keys.indexOf(columnKey(keyColumn))];
  if (idAt < 0 || keyAt < 0) return sheet;
  const [inPool, inFieldTest] = [new Set(poolIds), new Set(fieldTestIds)];
  const hasOnlyKey = ({ cells }: Row): boolean =>
    cells[idAt] !== '' && cells.every((cell, at) => at === idAt || at === keyAt || isMissing(cell));
  const outside = rows.filter((row) => !inPool.has(row.cells[idAt]) && hasOnlyKey(row));
  const unknown = outside.filter(({ cells }) => !inFieldTest.has(cells[idAt]));
  if (unknown.length > 0)
    problems.warning(
      { file, row: unknown[0].row, column: 'ID' },
      `Keys are left out for items that are neither in the pool nor in the field test: ${abbreviatedList(unknown.map(({ cells }) => cells[idAt]))}.`,
    );
  const leftOut = new Set(outside.map(({ row }) => row));
  return { ...sheet, rows: sheet.rows.filter(({ row }) => !leftOut.has(row)) };
}
