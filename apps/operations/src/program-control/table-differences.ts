import type { Output, routes } from '@umbra/api';
import { TABLES, type Cells, type TableName, type VersionTables } from '../analysis/version-tables';

type RowChange = Output<typeof routes.getDifferences>['tables'][number];

/** The rows that differ. Those of `addedOrRemoved` pool items say nothing new, and are left out. */
export function tableDifferences(
  before: VersionTables,
  after: VersionTables,
  addedOrRemoved: ReadonlySet<string>,
): RowChange[] {
  return (Object.keys(TABLES) as TableName[]).flatMap((table) => {
    const [from, to] = [before.get(table), after.get(table)];
    const { subject } = TABLES[table];
    return keysOfBoth(from, to)
      .filter((id) => !(table.startsWith('item') && addedOrRemoved.has(id)))
      .flatMap((id) => {
        const change = changeOf(from?.get(id), to?.get(id));
        return change ? [{ table, subject, id, ...change }] : [];
      });
  });
}

function changeOf(from?: Cells, to?: Cells): Pick<RowChange, 'from' | 'to'> | null {
  const columns = keysOfBoth(from, to).filter((column) => from?.get(column) !== to?.get(column));
  if (from && to && columns.length === 0) return null;
  const text = (cells?: Cells): string | null =>
    cells
      ? columns.map((column) => `${column} ${cells.get(column) ?? 'empty'}`).join(', ') || 'present'
      : null;
  return { from: text(from), to: text(to) };
}

function keysOfBoth(a?: ReadonlyMap<string, unknown>, b?: ReadonlyMap<string, unknown>): string[] {
  return [...new Set([...(a?.keys() ?? []), ...(b?.keys() ?? [])])];
}
