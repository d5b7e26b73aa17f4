import { MODEL_PARAMETERS, type ModelName } from '@umbra/irt';
import {
  abbreviatedList,
  numberProblem,
  parseNumber,
  readSheet,
  rowsById,
  tableOf,
  type Problems,
  type Row,
  type SourceFile,
  type SourceLocation,
} from '@umbra/tables';
import { EDITION } from './edition';
import { stepsOfCategories } from './field-test-items';
import { columnsOf, isBlank, poolTable, type Column, type PoolTable } from './pool/columns';
import { checkIds } from './pool/ids';
import { modelProblem, statedModel } from './pool/model-names';
import { poolOptions } from './pool/pool';

/** The model with which an item is to be calibrated. */
export interface ItemModel {
  readonly id: string;
  readonly model: ModelName;
  /** The model to use instead if the item turns out to have several steps, as for "Rasch". */
  readonly withSteps?: ModelName;
  /** Null if the responses are to show it. */
  readonly steps: number | null;
}

const HEADER_KEYS = ['ID', 'MODEL', 'ITEMID', 'ITEM.ID', 'ITEM_ID'];

/**
 * Reads a file with the columns ID, MODEL and perhaps CATEGORIES, under any of a pool's headers for
 * them. Other columns are ignored. Null if it reported an error.
 */
export async function readModelFile(
  file: SourceFile,
  problems: Problems,
): Promise<ItemModel[] | null> {
  const errors = problems.errors;
  const sheet = await readSheet(file, problems);
  if (!sheet) return null;
  const plain = tableOf(sheet, HEADER_KEYS, problems);
  // A pool's warnings are about its parameters.
  const table = poolTable(plain, 'parameters', poolOptions(null, EDITION), problems.errorsOnly());
  const [id, model] = [columnsOf(table, 'id').at(0), columnsOf(table, 'model').at(0)];
  const place = { file: file.name, row: table.headerRow };
  if (!id || !model || id === model) {
    problems.error(
      place,
      `A file of models needs the columns ID and MODEL. The header has ${abbreviatedList(table.header)}.`,
    );
    return null;
  }
  if (statedModel(model.header))
    problems.error(place, 'This row looks like an item. The file needs the header ID, MODEL.');
  else if (table.rows.length === 0) problems.error(place, 'The file has no items.');

  const rows = [...rowsById(table, id.at, problems)];
  const listed = { ids: rows.map(([name]) => name), rows: rows.map(([, { row }]) => row) };
  checkIds({ file: file.name, ...listed }, id.header, problems);
  const items = rows.flatMap(([name, row]) => {
    const found = modelIn(table, row, model, problems);
    return found ? [{ id: name, ...found }] : [];
  });
  return problems.errors > errors ? null : items;
}

function modelIn(
  table: PoolTable,
  { row, cells }: Row,
  modelColumn: Column,
  problems: Problems,
): Omit<ItemModel, 'id'> | null {
  const at = ({ header }: Column): SourceLocation => ({ file: table.file, row, column: header });
  const { name, withSteps, ratingScale } = statedModel(cells[modelColumn.at]) ?? {};
  if (!name || ratingScale) {
    problems.error(at(modelColumn), modelProblem(cells[modelColumn.at]));
    return null;
  }
  const column = columnsOf(table, 'categories', 'maxScore').find((one) => !isBlank(cells[one.at]));
  if (!column) {
    if (withSteps) return { model: name, withSteps, steps: null };
    return { model: name, steps: MODEL_PARAMETERS[name].polytomous ? null : 1 };
  }
  const value = parseNumber(cells[column.at], table.decimalMark);
  if (value === null) {
    problems.error(at(column), numberProblem(cells[column.at], table.decimalMark));
    return null;
  }
  const categories = column.meaning.kind === 'maxScore' ? value + 1 : value;
  const model = categories > 2 ? (withSteps ?? name) : name;
  return { model, steps: stepsOfCategories(categories, model, at(column), problems) };
}
