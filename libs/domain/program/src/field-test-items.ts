import { ListBudget, readFieldTestAttributes, type Attributes } from '@umbra/blueprint';
import { MODEL_PARAMETERS, type ModelName } from '@umbra/irt';
import {
  rowsById,
  isMissing,
  numberProblem,
  parseNumber,
  tableOf,
  type Problems,
  type Row,
  type Sheet,
  type SourceLocation,
  type Table,
} from '@umbra/tables';
import { EDITION } from './edition';
import { modelOfEdition2 } from './pool/edition-2';
import { meaningOf } from './pool/headers';
import { checkIds } from './pool/ids';
import { modelProblem, statedModel } from './pool/model-names';
import type { Pool } from './pool/pool';
import { PARAMETER_RULES } from './pool/rules';

/**
 * An uncalibrated item. Its parameters are starting values or, in a simulation, the true values.
 * Null means that the file gives none.
 */
export interface FieldTestItem {
  readonly id: string;
  readonly model: ModelName;
  readonly a: number | null;
  /** One for each score above 0. */
  readonly b: readonly (number | null)[];
  readonly c: number | null;
  readonly d?: number | null;
  readonly stimulusId: string | null;
}

export interface FieldTestBatch {
  readonly attributes: Attributes;
  /**
   * Empty if the file has no MODEL column. Its ids then serve only to keep responses to those items
   * out of scores.
   */
  readonly items: readonly FieldTestItem[];
}

export const MAX_CATEGORIES = 20;
/** A file with this column lists the items that a calibration left out, and lacks models on purpose. */
export const LEFT_OUT_COLUMN = 'LEFT_OUT';

function isCategoryCount(key: string, edition: number): boolean {
  return edition < 3 ? ['CATEGORIES', 'NCAT'].includes(key) : meaningOf(key).kind === 'categories';
}

/** Whether a column of the field-test file describes the model, and so is no attribute. */
export function isModelColumn(key: string, edition: number): boolean {
  return key === 'MODEL' || isCategoryCount(key, edition) || isParameter(key);
}

function isParameter(key: string): boolean {
  return /^(PAR[1-9]\d?|[ABC]|B[1-9]\d?)$/.test(key);
}

/** The steps of an item with this many categories. Null, with an error, if the model allows no such item. */
export function stepsOfCategories(
  categories: number,
  model: ModelName,
  place: SourceLocation,
  problems: Problems,
): number | null {
  const most = MODEL_PARAMETERS[model].polytomous ? MAX_CATEGORIES : 2;
  if (Number.isInteger(categories) && categories >= 2 && categories <= most) return categories - 1;
  problems.error(
    place,
    `A ${model} item has ${most > 2 ? `2 to ${most}` : 2} categories, not ${categories}.`,
  );
  return null;
}

/** Reads the field-test file. The result is valid only if no error was added to `problems`. */
export function readFieldTestBatch(
  sheet: Sheet,
  pool: Pool | null,
  problems: Problems,
  edition: number = EDITION,
): FieldTestBatch {
  const table = tableOf(sheet, ['ID'], problems);
  const { file, keys } = table;
  const byId = rowsById(table, Math.max(0, keys.indexOf('ID')), problems);
  for (const id of pool?.ids ?? []) {
    const row = byId.get(id)?.row;
    if (row) problems.error({ file, row, column: 'ID' }, `Item "${id}" is also in ${pool?.file}.`);
  }
  const attributes = readFieldTestAttributes(table, byId, problems, {
    lists: edition >= 3,
    listBudget: edition >= 4 ? new ListBudget() : undefined,
  });
  if (edition >= 3) checkIds(attributes, 'ID', problems);
  if (!keys.includes('MODEL')) {
    if (!keys.includes(LEFT_OUT_COLUMN))
      problems.warning(
        { file, row: table.headerRow, column: 'MODEL' },
        'Without a column MODEL these items are not field-tested. Responses to them are left out of scores.',
      );
    return { attributes, items: [] };
  }
  const usualSteps = (pool?.parameters ?? []).reduce(
    (most, item) => Math.max(most, item?.b.length ?? 0),
    2,
  );
  const items = [...byId].flatMap(([id, row], k) => {
    const item = modelIn(table, row, usualSteps, edition, problems);
    const stimulusId = (attributes.columns.get('STID')?.values[k] ?? null) as string | null;
    return item ? [{ id, ...item, stimulusId }] : [];
  });
  return { attributes, items };
}

function modelIn(
  table: Table,
  { row, cells }: Row,
  usualSteps: number,
  edition: number,
  problems: Problems,
): Omit<FieldTestItem, 'id' | 'stimulusId'> | null {
  const { file, keys, header, decimalMark } = table;
  const at = (column: number): { file: string; row: number; column: string } => ({
    file,
    row,
    column: header[column],
  });
  const model = modelOf(table, cells, edition);
  if (!model) {
    problems.error(at(keys.indexOf('MODEL')), modelProblem(cells[keys.indexOf('MODEL')]));
    return null;
  }
  const shape = MODEL_PARAMETERS[model];
  const stated: {
    a: number | null;
    b: number[];
    c: number | null;
    d?: number;
    steps: number | null;
  } = {
    a: null,
    b: [],
    c: null,
    steps: null,
  };

  keys.forEach((key, column) => {
    // For other models, a column D is an attribute.
    const isRead = isModelColumn(key, edition) || (key === 'D' && shape.d);
    if (key === 'MODEL' || !isRead || isMissing(cells[column])) return;
    const value = parseNumber(cells[column], decimalMark);
    if (value === null)
      return problems.error(at(column), numberProblem(cells[column], decimalMark));
    if (isCategoryCount(key, edition)) {
      stated.steps = stepsOfCategories(value, model, at(column), problems) ?? stated.steps;
      return;
    }
    const role = roleOf(key, model);
    if (role === null) {
      if (!(key === 'A' && value === 1) && !(key === 'C' && value === 0))
        problems.error(at(column), `A ${model} item has only the parameters ${shape.text}.`);
      return;
    }
    const { isBad, rule } = PARAMETER_RULES[typeof role === 'number' ? 'b' : role];
    if (role === 'a' && !shape.polytomous && value <= 0 && value >= -1000)
      problems.warning(
        at(column),
        `A slope of ${value} stages a broken item in a simulation. As a first guess it is ignored.`,
      );
    else if (isBad(value)) problems.error(at(column), `${rule}, not ${value}.`);
    if (typeof role === 'number') stated.b[role] = value;
    else stated[role] = value;
  });

  const guessed = shape.polytomous && stated.steps === null && stated.b.length === 0;
  const steps = stated.steps ?? (guessed ? usualSteps : Math.max(1, stated.b.length));
  if (guessed)
    problems.warning(
      { file, row, column: 'CATEGORIES' },
      `Nothing says how many categories this item has, so its scores are taken to be 0-${steps}. State them in a column CATEGORIES.`,
    );
  if (stated.b.length > steps || steps >= MAX_CATEGORIES)
    problems.error(
      { file, row, column: 'CATEGORIES' },
      `The row has ${stated.b.length} steps, which is too many for ${Math.min(steps + 1, MAX_CATEGORIES)} categories.`,
    );
  if (
    shape.ordered &&
    stated.b.filter(() => true).some((threshold, k, all) => threshold < all[k - 1])
  )
    problems.error({ file, row, column: 'MODEL' }, "A graded item's thresholds must ascend.");
  if (stated.d !== undefined && stated.d <= (stated.c ?? 0))
    problems.error({ file, row, column: 'MODEL' }, 'The upper asymptote d must be above c.');
  return {
    model,
    a: stated.a,
    b: Array.from({ length: steps }, (_, k) => stated.b[k] ?? null),
    c: stated.c,
    ...(shape.d && { d: stated.d ?? null }),
  };
}

/** "Rasch" is the partial credit model where the row has more than two categories. */
function modelOf({ keys }: Table, cells: Row['cells'], edition: number): ModelName | undefined {
  const cell = cells[keys.indexOf('MODEL')];
  if (edition < 3) return modelOfEdition2(cell);
  const { name, withSteps } = statedModel(cell) ?? {};
  const hasSteps = keys.some((key, column) =>
    isCategoryCount(key, edition)
      ? Number(cells[column]) > 2
      : key === 'B2' && !isMissing(cells[column]),
  );
  return (hasSteps ? withSteps : undefined) ?? name ?? undefined;
}

/** The parameter that a column holds: a, c, d, or the number of a b from 0. Null if the model has none there. */
function roleOf(key: string, model: ModelName): 'a' | 'c' | 'd' | number | null {
  const { a, c, d, polytomous } = MODEL_PARAMETERS[model];
  if (key === 'A' || (key === 'PAR1' && a)) return a ? 'a' : null;
  if (key === 'C' || (key === 'PAR3' && c)) return c ? 'c' : null;
  if (d && (key === 'D' || key === 'PAR4')) return 'd';
  const step = key.startsWith('PAR')
    ? Number(key.slice(3)) - 1 - Number(a)
    : Number(key.slice(1) || 1) - 1;
  return step === 0 || polytomous ? step : null;
}
