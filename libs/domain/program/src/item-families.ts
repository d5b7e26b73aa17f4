import { MODEL_PARAMETERS, type FamilyVariation, type ItemParameters } from '@umbra/irt';
import {
  abbreviatedList,
  isMissing,
  numberProblem,
  parseNumber,
  rowsById,
  tableOf,
  type Problems,
  type Row,
  type Sheet,
  type Table,
} from '@umbra/tables';
import type { Pool } from './pool/pool';
import type { Settings } from './settings';

const COLUMNS = ['VAR_A', 'VAR_B', 'VAR_C', 'COV_AB', 'COV_AC', 'COV_BC'] as const;
type Covariances = Record<(typeof COLUMNS)[number], number>;

/** Stated covariances are rounded, so a correlation of 1 may come out a little higher. */
const ROUNDING = 1e-3;
/** The SD of c can be at most this share of sqrt(c (1 - c)). */
const MAX_C_SHARE = 0.6;

/** The variation of each pool entry that `itemfamilies` lists, by its index in the pool. */
export function readItemFamilies(
  sheet: Sheet,
  pool: Pool,
  settings: Settings,
  problems: Problems,
): Map<number, FamilyVariation> {
  const table = tableOf(sheet, ['ID', ...COLUMNS], problems);
  const families = new Map<number, FamilyVariation>();
  if (!hasKnownColumns(table, problems)) return families;

  const positions = new Map(pool.ids.map((id, item) => [id, item]));
  for (const [id, row] of rowsById(table, table.keys.indexOf('ID'), problems)) {
    const place = { file: table.file, row: row.row };
    const item = positions.get(id);
    if (item === undefined)
      problems.error({ ...place, column: 'ID' }, `Item "${id}" is not in ${pool.file}.`);
    const [stated, mean] = [covariancesIn(table, row, problems), pool.parameters[item ?? -1]];
    if (item === undefined || !stated || !mean) continue;
    const variation = variationFrom(stated, settings.scaling);
    const problem = problemOf(stated, variation, mean);
    if (problem) problems.error(place, problem);
    else families.set(item, variation);
  }
  if (families.size > 0) checkSettings(table.file, settings, problems);
  return families;
}

/** A misspelt column must not pass for a variance of 0. */
function hasKnownColumns({ file, keys, header, headerRow }: Table, problems: Problems): boolean {
  const known: readonly string[] = ['ID', ...COLUMNS];
  const unknown = header.filter((_, column) => !known.includes(keys[column]));
  if (unknown.length === 0 && keys.includes('ID') && keys.length > 1) return true;
  problems.error(
    { file, row: headerRow },
    `The columns must be ID, and some of ${COLUMNS.join(', ')}. The header has ${abbreviatedList(unknown.length > 0 ? unknown : header)}.`,
  );
  return false;
}

/** An empty cell, or a column that is left out, is 0. */
function covariancesIn(
  { file, keys, decimalMark }: Table,
  { row, cells }: Row,
  problems: Problems,
): Covariances | null {
  const errors = problems.errors;
  const values = COLUMNS.map((column) => {
    const cell = cells[keys.indexOf(column)] ?? '';
    const value = isMissing(cell) ? 0 : parseNumber(cell, decimalMark);
    if (value === null) problems.error({ file, row, column }, numberProblem(cell, decimalMark));
    else if (value < 0 && column.startsWith('VAR'))
      problems.error({ file, row, column }, `A variance cannot be negative (${value}).`);
    return [column, value];
  });
  return problems.errors > errors ? null : (Object.fromEntries(values) as Covariances);
}

function variationFrom(stated: Covariances, scaling: number): FamilyVariation {
  const [a, b, c] = [stated.VAR_A, stated.VAR_B, stated.VAR_C].map(Math.sqrt);
  const ratio = (covariance: number, sds: number): number =>
    covariance === 0 ? 0 : covariance / sds;
  return {
    sd: { a: a * scaling, b, c },
    correlation: {
      ab: ratio(stated.COV_AB, a * b),
      ac: ratio(stated.COV_AC, a * c),
      bc: ratio(stated.COV_BC, b * c),
    },
  };
}

function problemOf(
  stated: Covariances,
  { sd, correlation: { ab, ac, bc } }: FamilyVariation,
  { model, c }: ItemParameters,
): string | null {
  if (stated.VAR_A > 0 && !MODEL_PARAMETERS[model].a)
    return `A ${model} item has a fixed slope, so VAR_A must be empty.`;
  if (sd.c > MAX_C_SHARE * Math.sqrt(c * (1 - c)))
    return c === 0
      ? 'This item has no lower asymptote, so VAR_C must be empty.'
      : `VAR_C is too large for a mean of ${c}. It is the variance of c itself, and not of its logit.`;
  const determinant = 1 + 2 * ab * ac * bc - ab ** 2 - ac ** 2 - bc ** 2;
  const isValid =
    [ab, ac, bc].every((r) => Math.abs(r) <= 1 + ROUNDING) && determinant >= -ROUNDING;
  return isValid
    ? null
    : 'The covariances are too large for these variances. Are they correlations?';
}

function checkSettings(file: string, { estimator, selection }: Settings, problems: Problems): void {
  if ([estimator.interim, estimator.final, selection.criterion].every((name) => name === 'bayes'))
    return;
  problems.error(
    { file },
    'Only "bayes" integrates over a family. In program.yaml, set `estimator: { interim: bayes, final: bayes }` and `selection: { criterion: bayes }`.',
  );
}
