import { columnKey, parseNumber, rowsById, tableOf, type Row, type Table } from '@umbra/tables';
import { isPendingWord, type LogReader } from './log-reader';
import { responsesOf, withLabels, type LoggedTest } from './logged-test';
import { isBlank } from './optional-columns';

const NAME_AS_GROUPS = ' If the column holds group labels, name it with --groups.';

/** Reads a log with a row for each person, and a column for each item. */
export function readWideFormat(reader: LogReader): LoggedTest[] {
  const table = wideTable(reader);
  if (!table) return [];
  const { file, header, headerRow } = table;
  const itemNames = new Set([...reader.positions.keys()].map((id) => id.toLowerCase()));
  const groups = reader.groupColumns(table, (column) =>
    itemNames.has(header[column].toLowerCase()),
  );
  // A first column without a name is how R writes row names.
  const idColumn = table.keys.findIndex(
    (key, column) =>
      !reader.positions.has(header[column]) &&
      !groups.has(column) &&
      /^(EXAMINEE|PERSON|COLUMN.1$|ID$)/.test(key),
  );
  const items = itemsOfColumns(
    reader,
    table,
    (column) => column === idColumn || groups.has(column),
  );
  const people =
    idColumn >= 0
      ? [...rowsById(table, idColumn, reader.problems)]
      : table.rows.map((row) => [String(row.row - headerRow), row] as const);
  for (const [id, row] of people) groups.read(id, row);
  const records = people.map(([id, { row, cells }]) => ({
    examineeId: id,
    row,
    version: reader.version,
    responses: responsesOf(
      items.flatMap((item, column) =>
        item < 0 || isBlank(cells[column])
          ? []
          : [
              {
                item,
                score: reader.score(cells[column], item, { file, row, column: header[column] }),
                seconds: null,
              },
            ],
      ),
      reader.program,
    ),
  }));
  return records.map((record) => withLabels(record, groups.labelsOf(record.examineeId)));
}

/**
 * The item of each column, or -1 for a column that holds no scores. A header matches an id in any
 * letter case, if only one id does.
 */
function itemsOfColumns(
  reader: LogReader,
  { file, header, headerRow, rows }: Table,
  isTaken: (column: number) => boolean,
): number[] {
  const alike = new Map<string, string | null>();
  for (const id of reader.positions.keys())
    alike.set(id.toLowerCase(), alike.has(id.toLowerCase()) ? null : id);
  const taken = new Set(header);
  const hasItems = header.some((name) => alike.has(name.toLowerCase()));
  const advice = hasItems && reader.options.groups ? NAME_AS_GROUPS : '';
  return header.map((name, column) => {
    if (isTaken(column)) return -1;
    const place = { file, row: headerRow, column: name };
    if (reader.positions.has(name)) return reader.item(name, place);
    const id = alike.get(name.toLowerCase());
    if (id && !taken.has(id)) {
      taken.add(id);
      return reader.item(id, place);
    }
    const isNumber = ({ cells }: Row): boolean =>
      parseNumber(cells[column], reader.sheet.decimalMark) !== null;
    if (!hasItems || rows.some(isNumber)) return reader.item(name, place, advice);
    reader.problems.warning(
      place,
      `The column "${name}" is no item and holds no scores, so it is ignored.${advice}`,
    );
    return -1;
  });
}

/** Without a header, the columns are the pool's items in order. */
function wideTable(reader: LogReader): Table | null {
  const { sheet, problems } = reader;
  const { itemIds } = reader.program;
  const first = sheet.rows[0].cells.filter((cell) => !isBlank(cell));
  const isScore = (cell: string): boolean =>
    isPendingWord(cell) || parseNumber(cell, sheet.decimalMark) !== null;
  const isHeader =
    first.every((cell) => reader.positions.has(cell)) && new Set(first).size === first.length;
  if (isHeader || !first.every(isScore))
    return tableOf(sheet, first.length > 1 ? first.map(columnKey) : [], problems, 'exact');

  const uneven = sheet.rows.filter(
    ({ cells }) => cells.length < itemIds.length || cells.slice(itemIds.length).some(Boolean),
  );
  for (const { row, cells } of uneven) {
    problems.error(
      { file: sheet.file, row },
      `Without a header of item ids, a row needs one score for each of the pool's ${itemIds.length} items, but this one has ${cells.length}.`,
    );
  }
  return uneven.length > 0 ? null : { ...sheet, headerRow: 0, header: itemIds, keys: itemIds };
}
