import { MODEL_PARAMETERS } from '@umbra/irt';
import {
  columnsOf,
  indexOf,
  columnsSettingText,
  rejectColumn,
  valueIn,
  type Column,
  type PoolTable,
} from './columns';
import { headerKey } from './headers';
import type { ItemRow } from './item-row';

/** Whether an intercept and a location describe one item, to within their rounding. */
export function isInterceptOf(intercept: number, slope: number, location: number): boolean {
  return Math.abs(intercept + slope * location) <= 0.011 * (1 + slope + Math.abs(location));
}

function isPolytomous({ stated }: ItemRow): boolean {
  return !!stated?.name && MODEL_PARAMETERS[stated.name].polytomous;
}

function lettered(table: PoolTable, word: string): Column[] {
  return table.columns.filter(({ meaning }) => meaning.kind === 'step' && meaning.word === word);
}

function valuesIn(row: ItemRow, columns: readonly Column[]): number[] {
  return columns
    .toSorted((x, y) => indexOf(x) - indexOf(y))
    .flatMap((column) => valueIn(row.table, row.source, column) ?? []);
}

/**
 * Decides from the rest of the file what the ambiguous headers c, d, c1 and d1 mean, or reports an
 * error.
 */
export function resolveLetterHeaders(table: PoolTable, rows: readonly ItemRow[]): void {
  resolveScalingColumn(table);
  for (const word of ['d', 'c']) resolveNumberedColumns(table, rows, lettered(table, word));
  for (const column of [...columnsOf(table, 'd'), ...columnsOf(table, 'c')])
    resolveSingleColumn(table, rows, column);
}

/** A column D beside a and b holds the scaling constant, as R's package irt writes it. */
function resolveScalingColumn(table: PoolTable): void {
  for (const column of columnsOf(table, 'd')) {
    const values = table.rows.flatMap((row) => valueIn(table, row, column) ?? []);
    const isCapital = column.header === 'D' && table.header.some((h) => /^[ab]1?$/.test(h));
    if (
      columnsOf(table, 'location', 'step').length > 0 &&
      values.length > 0 &&
      values.every((value) => (value >= 1.7 && value <= 1.702) || (isCapital && value === 1))
    )
      column.meaning = { kind: 'scaling' };
  }
}

function resolveSingleColumn(table: PoolTable, rows: readonly ItemRow[], column: Column): void {
  const isC = column.meaning.kind === 'c';
  const asymptote = isC ? 'guessing' : 'upper';
  const locations = table.columns.filter(
    (other) =>
      other.meaning.kind === 'location' || (other.meaning.kind === 'step' && indexOf(other) === 1),
  );
  const slopes = columnsOf(table, 'slope');
  const dichotomous = rows.filter((row) => !isPolytomous(row));
  const items = (dichotomous.length > 0 ? dichotomous : rows)
    .map((row) => ({
      value: valuesIn(row, [column])[0],
      slope: valuesIn(row, slopes)[0] ?? 1,
      location: valuesIn(row, locations)[0],
      hasAsymptote: !!row.stated?.name && MODEL_PARAMETERS[row.stated.name][isC ? 'c' : 'd'],
    }))
    .filter(({ value }) => value !== undefined);
  const located = items.some(({ location }) => location !== undefined);
  const mayBeAsymptote = items.every(({ value }) => value >= 0 && value <= 1);
  const unknown = columnsOf(table, 'unknown');

  if (columnsOf(table, asymptote, isC ? 'logitGuessing' : 'logitUpper').length > 0)
    column.meaning = { kind: 'intercept' };
  else if (items.length === 0 || columnsOf(table, 'intercept').length > 0)
    column.meaning = { kind: asymptote };
  else if (located) {
    const repeatsLocation =
      items.some(({ value }) => value !== 0 && value !== 1) &&
      items.every((x) => !x.hasAsymptote && isInterceptOf(x.value, x.slope, x.location));
    column.meaning = { kind: repeatsLocation ? 'intercept' : asymptote };
  } else if (!isC && columnsOf(table, 'c').length > 0 && slopes.length > 0 && isIntercepts(table))
    column.meaning = { kind: asymptote };
  else if (slopes.length > 0 && !(mayBeAsymptote && unknown.length > 0))
    column.meaning = { kind: 'intercept' };
  else
    rejectColumn(
      table,
      column,
      `${column.header} could be an intercept, a difficulty or an asymptote. Say which in the setting ${columnsSettingText([column], () => 'intercept')}, with difficulty or ${asymptote} in place of intercept if it is that.`,
    );
}

/** Whether c, beside d, lies outside the range of a guessing parameter. */
function isIntercepts(table: PoolTable): boolean {
  const [c] = columnsOf(table, 'c');
  return table.rows.some((row) => {
    const value = valueIn(table, row, c) ?? 0;
    return value < 0 || value >= 1;
  });
}

/**
 * Decides what c1, c2, ... or d1, d2, ... mean. With a location they are relative steps. Without
 * one, they are intercepts or absolute steps.
 */
function resolveNumberedColumns(
  table: PoolTable,
  rows: readonly ItemRow[],
  series: readonly Column[],
): void {
  const using = rows.filter((row) => valuesIn(row, series).some(Boolean));
  const others = columnsOf(table, 'step').filter((column) => !series.includes(column));
  const hasAny = (columns: readonly Column[]): boolean =>
    using.some((row) => valuesIn(row, columns).length > 0);
  if (using.length === 0 || (hasAny(columnsOf(table, 'location')) && !hasAny(others))) return;

  const graded = using
    .filter(({ stated }) => stated?.name && MODEL_PARAMETERS[stated.name].ordered)
    .map((row) => valuesIn(row, series))
    .filter((values) => values.length > 1);
  const runs = (sign: number): boolean =>
    graded.length > 0 &&
    graded.every((values) =>
      values.every((value, k) => k === 0 || sign * (value - values[k - 1]) > 0),
    );
  const isMirt =
    columnsOf(table, 'score').length > 0 ||
    (headerKey(series[0].header).startsWith('d') &&
      columnsOf(table, 'slope').some(({ header }) => headerKey(header) === 'a1'));
  // Subtracted steps descend too, and their location may be in a column with an unknown header.
  const mayHideLocation = columnsOf(table, 'unknown').length > 0;

  if (hasAny(others) || isMirt || (runs(-1) && !mayHideLocation))
    for (const column of series) column.meaning = { kind: 'intercepts', index: indexOf(column) };
  else if (!runs(1) && table.options.stepParameters !== 'absolute') {
    const numbered = (word: string): string =>
      columnsSettingText(series, (k) => word + indexOf(series[k - 1]));
    rejectColumn(
      table,
      series[0],
      `With no location beside them, these columns could be intercepts or the steps themselves. For intercepts, set ${numbered('intercept')}. For steps on the ability scale, set stepParameters: absolute. If another column holds the location, name it in the setting columns.`,
    );
  }
}
