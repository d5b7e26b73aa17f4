import { MODEL_PARAMETERS, type ItemParameters, type ModelName } from '@umbra/irt';
import { columnsOf, indexOf, valueIn, type Column, type PoolTable } from './columns';
import type { ColumnMeaning } from './headers';
import { type ItemRow } from './item-row';
import { dichotomousModel, modelWith } from './model-names';

/** The parameter at one position of a row: a, c, d, or the number of a b, counted from 1. */
type Role = 'a' | 'c' | 'd' | number;

/** irtQ numbers its columns `par.1`, and starts with the slope whatever the model. */
function slopeAlwaysLeads(table: PoolTable, columns: readonly Column[]): boolean {
  const [model] = columnsOf(table, 'model');
  return (
    /^par\W1$/i.test(columns[0]?.header ?? '') &&
    (columnsOf(table, 'categories').length > 0 ||
      table.rows.every(({ cells }) => /m$/i.test(cells[model?.at] ?? '')))
  );
}

function filledIn(row: ItemRow, columns: readonly Column[]): Column[] {
  return columns.slice(0, columns.findLastIndex((column) => row.has(column)) + 1);
}

/** The row's model, and the role of each column that it needs. */
function layoutOf(row: ItemRow, columns: readonly Column[]): { model: ModelName; roles: Role[] } {
  const values = filledIn(row, columns).map((column) => valueIn(row.table, row.source, column));
  const count = row.statedSteps?.value;
  const { name, withSteps } = row.stated ?? {};
  let model =
    (withSteps && count && count > 1 ? withSteps : name) ??
    dichotomousModel({ a: true, c: !!values[2], d: !!values[3] && values[3] !== 1 });
  if (
    !MODEL_PARAMETERS[model].a &&
    values.length > (count ?? 1) &&
    slopeAlwaysLeads(row.table, columns)
  )
    model = modelWith({ ...MODEL_PARAMETERS[model], a: true }) ?? model;

  const { a, c, d, polytomous } = MODEL_PARAMETERS[model];
  const given = values.length - Number(a);
  const isFilledUp = count && count < given && values.slice(Number(a) + count).every((v) => !v);
  const steps = polytomous ? Math.max(1, isFilledUp ? count : given) : 1;
  const roles: Role[] = Array.from({ length: steps }, (_, k) => k + 1);
  return {
    model,
    roles: [
      ...(a ? ['a' as const] : []),
      ...roles,
      ...(['c', 'd'] as const).filter((_, k) => [c, d][k]),
    ],
  };
}

/**
 * Whether a cell past the row's parameters is only padding: a 0, or the 1 of an upper asymptote.
 */
function isFiller(row: ItemRow, model: ModelName, column: Column, position: number): boolean {
  if (!row.has(column)) return true;
  const { a, polytomous } = MODEL_PARAMETERS[model];
  const value = valueIn(row.table, row.source, column);
  if (a || polytomous) return value === 0 || (value === 1 && position === 3 && !polytomous);
  // Without a slope, "1, 0" could as well be a slope of 1 and a difficulty of 0.
  const sameModel = row.table.rows.filter(({ cells }) =>
    columnsOf(row.table, 'model').every(({ at }) => cells[at] === row.source.cells[at]),
  );
  return value === 0 && sameModel.every((other) => !valueIn(row.table, other, column));
}

function agrees(meaning: ColumnMeaning, role: Role, polytomous: boolean): boolean {
  if (meaning.kind === 'unknown' || meaning.kind === 'position') return true;
  if (meaning.kind === 'step') return role === meaning.index && !/^[cd]$/.test(meaning.word);
  if (typeof role === 'number') return meaning.kind === 'location' && !polytomous;
  return { a: ['slope'], c: ['guessing', 'c'], d: ['upper', 'd'] }[role].includes(meaning.kind);
}

/** Whether the row's parameters can be read by position without contradicting any header. */
export function fitsByPosition(row: ItemRow, columns: readonly Column[]): boolean {
  if (!row.stated) return false;
  const { model, roles } = layoutOf(row, columns);
  return (
    roles.length <= columns.length &&
    columns.every((column, k) =>
      k < roles.length
        ? row.has(column) && agrees(column.meaning, roles[k], MODEL_PARAMETERS[model].polytomous)
        : isFiller(row, model, column, k),
    )
  );
}

/** Numbered headers keep their meaning when someone has moved a column. */
export function inParameterOrder(columns: readonly Column[]): Column[] {
  return columns.every(({ meaning }) => meaning.kind === 'position')
    ? columns.toSorted((x, y) => indexOf(x) - indexOf(y))
    : [...columns];
}

/** Reads parameters that are packed to the left, in the order a, b, c, d. */
export function readByPosition(row: ItemRow, columns: readonly Column[]): ItemParameters | null {
  const { model, roles } = layoutOf(row, columns);
  const { length } = filledIn(row, columns);
  const extra = columns.find((column, k) => k >= roles.length && !isFiller(row, model, column, k));
  if (length < roles.length || extra)
    return row.reject(
      extra ?? columns[length] ?? `PAR${length + 1}`,
      `A ${model} item has the parameters ${MODEL_PARAMETERS[model].text}, but this row has ${length}.`,
    );
  const cells = roles.map((_, k) => ({
    column: columns[k],
    value: valueIn(row.table, row.source, columns[k]) ?? NaN,
  }));
  const [a, c, d] = (['a', 'c', 'd'] as const).map((role) => cells[roles.indexOf(role)]);
  const b = cells.filter((_, k) => typeof roles[k] === 'number');
  const stated = row.stated?.name;
  const isFixed =
    stated && !MODEL_PARAMETERS[stated].a && a?.value === Number(row.table.content !== 'errors');
  return isFixed && b.length === 1 ? row.item(stated, { b }) : row.item(model, { a, b, c, d });
}
