import { MODEL_PARAMETERS, type ItemParameters, type ModelName } from '@umbra/irt';
import {
  didYouMean,
  rowsById,
  isMissing,
  numberProblem,
  parseNumber,
  tableOf,
  type Problems,
  type Row,
  type Sheet,
  type Table,
} from '@umbra/tables';
import type { PoolTableContent, Pool } from './pool';
import { ERROR_RULE, PARAMETER_RULES } from './rules';

// Versions that were stored under editions 1 and 2 are read by this file. It must not change.

const MODELS: readonly ModelName[] = ['1PL', '2PL', '3PL', 'PC', 'GPC', 'GR'];

/** The column of each parameter in one row, where the model has it. */
interface Layout {
  readonly a?: number;
  readonly b: readonly number[];
  readonly c?: number;
}

type Report = (column: number | string, message: string) => void;

/** Reads a pool by the rules of editions 1 and 2. Returns null if even the ids cannot be read. */
export function readPoolOfEdition2(
  sheet: Sheet,
  problems: Problems,
  content: PoolTableContent,
): Pool | null {
  const table = tableOf(sheet, ['ID', 'MODEL'], problems);
  const { file, keys } = table;
  const named = keys.includes('B') || keys.includes('B1');
  const [id, model] =
    keys.includes('ID') && keys.includes('MODEL')
      ? [keys.indexOf('ID'), keys.indexOf('MODEL')]
      : [0, 1];
  const columns = [...keys.keys()].filter((column) => column !== id && column !== model);
  // Numbered headers keep their meaning when someone has moved a column.
  const numberOf = (column: number): number => Number(/^PAR(\d+)$/.exec(keys[column])?.[1]);
  if (columns.every(numberOf)) columns.sort((a, b) => numberOf(a) - numberOf(b));
  if (!hasSoundHeader(table, named, model, columns, problems)) return null;

  const rows = content === 'draws' ? table.rows : [...rowsById(table, id, problems).values()];
  const parameters = rows.map((row) => {
    const errors = problems.errors;
    const report: Report = (column, message) =>
      problems.error(
        { file, row: row.row, column: typeof column === 'string' ? column : table.header[column] },
        message,
      );
    const name = modelOfEdition2(row.cells[model]);
    if (!name) {
      report(model, modelProblem(row.cells[model]));
      return null;
    }
    const layout = named
      ? byName(name, table, row, columns, content === 'errors' ? 0 : 1, report)
      : byPosition(name, row, columns, report);
    const item = layout && parametersOf(name, layout, row, table, content, report);
    return problems.errors === errors ? item : null;
  });
  return {
    file,
    ids: rows.map(({ cells }) => cells[id]),
    rows: rows.map(({ row }) => row),
    parameters,
    columns: table.header.map((header, column) => ({
      header,
      meaning:
        column === id
          ? 'item id'
          : column === model
            ? 'model'
            : named
              ? phraseOf(keys[column])
              : `parameter ${columns.indexOf(column) + 1}, by position`,
    })),
  };
}

function phraseOf(key: string): string {
  const phrase = { A: 'slope a', B: 'difficulty b', C: 'guessing c' }[key];
  return phrase ?? `step ${key.slice(1)}, on the ability scale`;
}

function modelProblem(cell: string): string {
  return `"${cell}" is not one of the models ${MODELS.join(', ')}.${didYouMean(cell, MODELS, 1)}`;
}

export function modelOfEdition2(cell: string): ModelName | undefined {
  const name = cell.toUpperCase().replace(/^(G?PC|GR)M$/, '$1');
  return MODELS.find((model, position) => model === name || String(position + 1) === name);
}

function hasSoundHeader(
  table: Table,
  named: boolean,
  model: number,
  columns: readonly number[],
  problems: Problems,
): boolean {
  const { file, headerRow: row, header, keys } = table;
  const errors = problems.errors;
  const report = (column: string | null, message: string): void =>
    problems.error({ file, row, column }, message);
  const isParameter = (key: string): boolean => /^([ABC]|B[1-9]\d*)$/.test(key);

  const intercept = keys.findIndex((key) => /^(A1|D\d*)$/.test(key));
  if (intercept >= 0) {
    report(
      header[intercept],
      'These columns look like slopes and intercepts (a1, d). Umbra takes a and b, with P = L(a (theta - b)): convert with b = -d / a1.',
    );
  } else if (keys.length < 3 || isParameter(keys[model]) || keys[model] === 'PAR1') {
    report(
      null,
      'The pool needs the columns ID, MODEL and PAR1, PAR2, ..., or ID, MODEL and a, b, c, b1, b2, ...',
    );
  } else if (modelOfEdition2(header[model]) && parseNumber(header[2], table.decimalMark) !== null) {
    report(
      null,
      'This row looks like an item. The file needs a header: ID, MODEL, PAR1, PAR2, ...',
    );
  } else if (named) {
    for (const column of columns.filter((c) => !isParameter(keys[c]))) {
      report(
        header[column],
        'This column is not a parameter (a, b, c, b1, b2, ...). Attributes belong in itemattrib.',
      );
    }
  }
  if (table.rows.length === 0) report(null, 'The pool has no items.');
  return problems.errors === errors;
}

function byPosition(
  model: ModelName,
  { cells }: Row,
  columns: readonly number[],
  report: Report,
): Layout | null {
  const { a, c, polytomous, text } = MODEL_PARAMETERS[model];
  const filled = columns.slice(0, columns.findLastIndex((column) => !isMissing(cells[column])) + 1);
  const needed = 1 + Number(a) + Number(c);
  if (filled.length < needed || (filled.length > needed && !polytomous)) {
    const column = columns[Math.min(filled.length, needed)] ?? `PAR${filled.length + 1}`;
    report(
      column,
      `A ${model} item has the parameters ${text}, but this row has ${filled.length}.`,
    );
    return null;
  }
  return {
    a: a ? filled[0] : undefined,
    b: filled.slice(Number(a), c ? -1 : undefined),
    c: c ? filled[2] : undefined,
  };
}

function byName(
  model: ModelName,
  table: Table,
  { cells }: Row,
  columns: readonly number[],
  fixedSlope: number,
  report: Report,
): Layout | null {
  const shape = MODEL_PARAMETERS[model];
  const filled = columns.filter((column) => !isMissing(cells[column]));
  const has = (key: string): boolean => filled.includes(table.keys.indexOf(key));
  const steps = Math.max(1, filled.filter((column) => /^B\d/.test(table.keys[column])).length);
  // A pool that mixes models may keep b and b1 in one column, under either name.
  const first = has('B1') !== has('B') ? (has('B') ? 'B' : 'B1') : shape.polytomous ? 'B1' : 'B';
  const count = shape.polytomous ? steps + Number(first === 'B' && has('B2')) : 1;
  const b = Array.from({ length: count }, (_, k) => (k === 0 ? first : `B${k + 1}`));
  const keys = [...(shape.a ? ['A'] : []), ...b, ...(shape.c ? ['C'] : [])];

  const lacking = keys.filter((key) => !has(key));
  for (const key of lacking)
    report(key.toLowerCase(), `A ${model} item needs ${key.toLowerCase()}.`);
  if (lacking.length > 0) return null;
  for (const column of filled) {
    const key = table.keys[column];
    const value = parseNumber(cells[column], table.decimalMark);
    if (keys.includes(key) || (key === 'A' && value === fixedSlope) || (key === 'C' && value === 0))
      continue;
    report(column, `A ${model} item has only the parameters ${shape.text}.`);
  }
  const columnOf = (key: string): number => table.keys.indexOf(key);
  return {
    a: shape.a ? columnOf('A') : undefined,
    b: b.map(columnOf),
    c: shape.c ? columnOf('C') : undefined,
  };
}

function parametersOf(
  model: ModelName,
  layout: Layout,
  { cells }: Row,
  { decimalMark }: Table,
  content: PoolTableContent,
  report: Report,
): ItemParameters {
  const read = (column: number, name: 'a' | 'b' | 'c'): number => {
    const { isBad, rule } = content === 'errors' ? ERROR_RULE : PARAMETER_RULES[name];
    const value = parseNumber(cells[column], decimalMark);
    if (value === null) report(column, numberProblem(cells[column], decimalMark));
    else if (isBad(value)) report(column, `${rule}, not ${value}.`);
    return value ?? NaN;
  };
  const a = layout.a === undefined ? Number(content !== 'errors') : read(layout.a, 'a');
  const b = layout.b.map((column) => read(column, 'b'));
  const c = layout.c === undefined ? 0 : read(layout.c, 'c');

  const drop =
    model === 'GR' && content !== 'errors'
      ? b.findIndex((threshold, k) => threshold < b[k - 1])
      : -1;
  if (drop >= 0) {
    report(
      layout.b[drop],
      `A graded item's thresholds must ascend, but ${b[drop]} follows ${b[drop - 1]}. If they are intercepts, convert with b = -d / a.`,
    );
  }
  return { model, a, b, c };
}
