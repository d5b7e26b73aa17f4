import type { Problems, Row } from '@umbra/tables';
import type { LogTable } from './headers/log-table';

const SUMMARY = /^((grand |overall )?(totals?|sum|mean|average)):?$/i;

/** Leaves out a last row such as "Total", unless it could as well be a person's. */
export function withoutSummaryRow(
  table: LogTable,
  couldBeResponses: (row: Row) => boolean,
  problems: Problems,
): LogTable {
  const last = table.rows.last();
  const label = last?.cells.find(Boolean) ?? '';
  if (!last || !SUMMARY.test(label)) return table;
  const place = { file: table.file, row: last.row };
  if (couldBeResponses(last)) {
    problems.warning(
      place,
      `"${label}" is read as an id. If this row sums up the others, delete it.`,
    );
    return table;
  }
  problems.warning(place, `The row "${label}" sums up the others, and is left out.`);
  return { ...table, rows: table.rows.filter(({ row }) => row !== last.row) };
}

/** The first row, if it gives each item's highest mark, as a gradebook's does. */
export function pointsPossibleIn({ rows }: LogTable): Row | undefined {
  const first = rows.first(1).at(0);
  const label = first?.cells.find(Boolean) ?? '';
  return /^(points possible|max(imum)?\.? (points|score|marks))$/i.test(label) ? first : undefined;
}

/** Leaves out a first row with the key or the points possible, as scanners and gradebooks write. */
export function withoutKeyRow(table: LogTable, problems: Problems): LogTable {
  const [first] = table.rows.first(1);
  const label = first?.cells.find(Boolean) ?? '';
  // "Key" may be a surname.
  if (!pointsPossibleIn(table) && !/^(KEY|key|[Aa]nswer [Kk]ey)$/.test(label)) return table;
  problems.warning(
    { file: table.file, row: first.row },
    `The row "${label}" is no examinee's, and is left out.`,
  );
  return { ...table, rows: table.rows.filter(({ row }) => row !== first.row) };
}
