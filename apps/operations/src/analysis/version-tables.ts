import { createHash } from 'node:crypto';
import { storedSheets, type ProgramSource } from '@umbra/program';
import { columnOf, isMissing, Problems, tableOf, type Sheet } from '@umbra/tables';

/** The tables beside the pool and its constraints: what a row is, and the column of its id. */
export const TABLES = {
  itemattrib: { subject: 'Attributes of item', id: 'ID' },
  stimattrib: { subject: 'Attributes of stimulus', id: 'STID' },
  fieldtest: { subject: 'Field-test item', id: 'ID' },
  fieldtest_constraints: { subject: 'Field-test constraint', id: 'CONSTRAINT_ID' },
  itemtime: { subject: 'Time parameters of item', id: 'ID' },
  itempool_se: { subject: 'Standard errors of item', id: 'ID' },
  itemdraws: { subject: 'Draws of item', id: 'ID' },
  itemfamilies: { subject: 'Family of item', id: 'ID' },
} as const;

export type TableName = keyof typeof TABLES;
/** A row's filled cells, by their column. */
export type Cells = ReadonlyMap<string, string>;
/** Each table's rows by their id. */
export type VersionTables = ReadonlyMap<TableName, ReadonlyMap<string, Cells>>;

export async function tablesOf(source: ProgramSource): Promise<VersionTables> {
  const sheets = await storedSheets(source, Object.keys(TABLES) as TableName[]);
  return new Map([...sheets].map(([name, sheet]) => [name, rowsOf(name, sheet)]));
}

function rowsOf(name: TableName, sheet: Sheet): Map<string, Cells> {
  const table = tableOf(sheet, [TABLES[name].id], new Problems());
  // A constraint needs no id. Other tables without a column of that name have their ids first.
  const fallback = name === 'fieldtest_constraints' ? columnOf(table, 'ID') : 0;
  const named = columnOf(table, TABLES[name].id);
  const idColumn = named < 0 ? fallback : named;
  const byId = new Map<string, [string, string][][]>();
  for (const { row, cells } of table.rows) {
    const id = cells[idColumn] || `row ${row}`;
    const filled = cells.flatMap((cell, column): [string, string][] =>
      column === idColumn || isMissing(cell) ? [] : [[table.keys[column], cell]],
    );
    if (!byId.has(id)) byId.set(id, []);
    byId.get(id)?.push(filled);
  }
  return new Map(
    [...byId].map(([id, rows]) => [id, new Map(rows.length > 1 ? summaryOf(rows) : rows[0])]),
  );
}

/** An item can have hundreds of draws, which are too many to show. */
function summaryOf(rows: readonly unknown[]): [string, string][] {
  const digest = createHash('sha256').update(JSON.stringify(rows)).digest('hex');
  return [
    ['rows', String(rows.length)],
    ['digest', digest.slice(0, 8)],
  ];
}
