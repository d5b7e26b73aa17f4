import { isSameKey, parseAnswerKey, type Program } from '@umbra/program';
import { abbreviatedList, type Problems, type Row } from '@umbra/tables';
import type { LogTable } from './headers/log-table';
import type { ItemColumns } from './headers/wide-items';

const SUMMARY = /^((grand |overall )?(totals?|sum|mean|average)):?$/i;
const NAMES_KEY =
  /^((answer|scoring|master)[ _]?)?keys?:?$|^(correct([ _](answer|option|response)s?)?|answers|solutions?):?$/i;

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
export function withoutKeyRow(
  table: LogTable,
  items: readonly ItemColumns[],
  answerKeys: Program['answerKeys'],
  problems: Problems,
): LogTable {
  const [first] = table.rows.first(1);
  const label = first?.cells.find(Boolean) ?? '';
  if (!label) return table;
  const keyed = items.flatMap(({ id, option }) => {
    const [key, stated] = [answerKeys.get(id), option && parseAnswerKey(first.cells[option.at])];
    return key && stated?.length ? { id, key, stated } : [];
  });
  const differing = keyed.filter(({ key, stated }) => !isSameKey(key, stated));
  // "Key" may be a surname, so it also takes a row that is nearly all right.
  const isKey =
    /^(KEY|key|[Aa]nswer [Kk]ey)$/.test(label) ||
    (keyed.length > 0 &&
      NAMES_KEY.test(label) &&
      (label !== 'Key' || differing.length <= keyed.length / 10));
  if (!pointsPossibleIn(table) && !isKey) return table;
  const place = { file: table.file, row: first.row };
  problems.warning(place, `The row "${label}" is no examinee's, and is left out.`);
  const differences = differing.map(
    ({ id, key, stated }) => `${id} (${stated.join(' or ')} here, and ${key.join(' or ')} there)`,
  );
  if (isKey && differences.length > 0)
    problems.warning(
      place,
      `This row's key differs from that of the setting answerKey, by which the log is scored: ${abbreviatedList(differences)}.`,
    );
  return { ...table, rows: table.rows.filter(({ row }) => row !== first.row) };
}
