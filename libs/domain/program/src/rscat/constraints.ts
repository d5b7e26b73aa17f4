import {
  columnKey,
  columnOf,
  compactHeaderKey,
  didYouMean,
  isMissing,
  parseNumber,
  type Problems,
  type Row,
  type Table,
} from '@umbra/tables';

export const CONSTRAINT_HEADER = [
  'CONSTRAINT_ID',
  'TYPE',
  'WHAT',
  'CONDITION',
  'LB',
  'UB',
  'ONOFF',
];

const COLUMNS = [
  'Type',
  'Level',
  'CalAttr',
  'CalLB',
  'CalUB',
  'FilterAttr',
  'FilterLogic',
  'FilterData',
  'IsLoaded',
];
const TYPES: Record<string, string> = {
  Include: 'Include',
  Exclude: 'Exclude',
  'Mutually Exclude': 'Enemy',
  'Avg Attribute': 'MeanOfMatches',
  'Sum Attribute': 'Sum',
  'All or None': 'AllOrNone',
};

class TranslationError extends Error {
  constructor(
    readonly column: string,
    message: string,
  ) {
    super(message);
  }
}

function isNull(cell: string): boolean {
  return isMissing(cell) || /^null$/i.test(cell);
}

/**
 * Translates RSCAT's constraints to rows in Umbra's format, which keep their row numbers. A row
 * that is off is left out.
 */
export function translateConstraints(
  table: Table,
  subjects: { item: Table; passage: Table | null },
  problems: Problems,
): Row[] {
  const { file, headerRow } = table;
  const absent = COLUMNS.filter((name) => columnOf(table, compactHeaderKey(name)) < 0);
  for (const column of absent)
    problems.error({ file, row: headerRow, column }, `The column ${column} is required.`);
  if (absent.length > 0) return [];

  return table.rows.flatMap(({ row, cells }) => {
    const cell = (name: string): string => cells[columnOf(table, compactHeaderKey(name))] ?? '';
    if (cell('IsLoaded').toUpperCase() !== 'TRUE') {
      if (!/^(false|)$/i.test(cell('IsLoaded')))
        problems.warning(
          { file, row, column: 'IsLoaded' },
          `"${cell('IsLoaded')}" leaves the constraint off. Only TRUE turns it on.`,
        );
      return [];
    }
    try {
      return [{ row, cells: [cell('Id') || `row ${row}`, ...translate(cell, table, subjects)] }];
    } catch (error) {
      if (!(error instanceof TranslationError)) throw error;
      problems.error({ file, row, column: error.column }, error.message);
      return [];
    }
  });
}

function translate(
  cell: (name: string) => string,
  { decimalMark }: Table,
  subjects: { item: Table; passage: Table | null },
): string[] {
  const named = Object.keys(TYPES).find(
    (name) => compactHeaderKey(name) === compactHeaderKey(cell('Type')),
  );
  if (!named)
    throw new TranslationError(
      'Type',
      `"${cell('Type')}" is not one of ${Object.keys(TYPES).join(', ')}.`,
    );
  const level = cell('Level').toLowerCase();
  if (level !== 'item' && level !== 'passage')
    throw new TranslationError('Level', `"${cell('Level')}" is neither Item nor Passage.`);
  const subject = subjects[level];
  if (!subject) throw new TranslationError('Level', 'The folder has no table of passages.');

  const number = (column: string, text: string, none: string): string => {
    const value =
      parseNumber(text, decimalMark) ?? (/^-?\d*\.\d+$/.test(text) ? Number(text) : null);
    if (value === null && !isNull(text))
      throw new TranslationError(column, `"${text}" is neither a number nor Null.`);
    return value === null ? none : String(value);
  };
  const [attributes, logics] = ['FilterAttr', 'FilterLogic'].map((name) =>
    isNull(cell('FilterAttr'))
      ? []
      : cell(name)
          .split('|')
          .map((part) => part.trim()),
  );
  const data = cell('FilterData').split('#');
  if (
    attributes.length > 0 &&
    (logics.length !== attributes.length || data.length !== attributes.length)
  )
    throw new TranslationError(
      'FilterData',
      `There are ${attributes.length} attributes, ${logics.length} kinds of logic and ${data.length} pieces of data. They must be as many.`,
    );
  const filters = attributes.flatMap((attribute, k) => {
    const [{ key, cells }, members] = [
      columnIn(subject, attribute, 'FilterAttr'),
      data[k].split('|').map((part) => part.trim()),
    ];
    if (/^set$/i.test(logics[k]))
      return /^all$/i.test(members.join())
        ? []
        : [
            `\`${key}\` %in% c(${members.map((member) => literal(member, key, cells, subject)).join(', ')})`,
          ];
    if (!/^bounds$/i.test(logics[k]))
      throw new TranslationError('FilterLogic', `"${logics[k]}" is neither Set nor Bounds.`);
    if (members.length !== 2)
      throw new TranslationError('FilterData', `Bounds takes low|high, not "${data[k]}".`);
    return members.flatMap((member, end) =>
      isNull(member) ? [] : [`\`${key}\` ${end ? '<=' : '>='} ${number('FilterData', member, '')}`],
    );
  });
  const condition = filters.join(' & ') || `!is.na(${level === 'item' ? 'ID' : 'STID'})`;

  const counts = /^count$/i.test(cell('CalAttr')) || isNull(cell('CalAttr'));
  const bounded = !isNull(cell('CalLB')) || !isNull(cell('CalUB'));
  const type = named === 'Include' && bounded ? (counts ? 'Number' : 'Sum') : TYPES[named];
  const bounds = [
    number('CalLB', cell('CalLB'), type === 'Number' ? '0' : '-Inf'),
    number('CalUB', cell('CalUB'), 'Inf'),
  ];
  const summed = type === 'Sum' || type === 'MeanOfMatches';
  return [
    type,
    level,
    summed ? `${columnIn(subject, cell('CalAttr'), 'CalAttr').key}[${condition}]` : condition,
    ...(summed || type === 'Number' ? bounds : ['', '']),
    '',
  ];
}

function columnIn(table: Table, name: string, blame: string): { key: string; cells: string[] } {
  const column = columnOf(table, columnKey(name));
  if (column < 0)
    throw new TranslationError(
      blame,
      `${table.file} has no column "${name}".${didYouMean(name, table.header)}`,
    );
  // Under these names, ids stay text.
  const key = { ITEMID: 'ID', PASSAGEID: 'STID' }[compactHeaderKey(name)] ?? table.keys[column];
  return {
    key,
    cells: table.rows.map(({ cells }) => cells[column]).filter((cell) => !isMissing(cell)),
  };
}

/** Writes a value as a literal of a condition, in the type that its column will be read as. */
function literal(
  member: string,
  key: string,
  cells: readonly string[],
  { decimalMark }: Table,
): string {
  if (key === 'ID' || key === 'STID') return JSON.stringify(member);
  const value = parseNumber(member, decimalMark) ?? parseNumber(member, '.');
  if (value !== null && cells.every((cell) => parseNumber(cell, decimalMark) !== null))
    return String(value);
  const logical = [member, ...cells].every((cell) =>
    /^(T|TRUE|True|true|F|FALSE|False|false)$/.test(cell),
  );
  return logical ? (/^t/i.test(member) ? 'TRUE' : 'FALSE') : JSON.stringify(member);
}
