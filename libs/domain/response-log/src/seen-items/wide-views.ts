import { abbreviatedList, counted, Problems } from '@umbra/tables';
import { isUsualCode } from '../cells/missing-codes';
import { listed, Tally } from '../cells/tally';
import { candidatesFor } from '../headers/column-choice';
import { settingText } from '../headers/column-setting';
import { isRowNames } from '../headers/header-words';
import { itemHeaderOf } from '../headers/item-headers';
import { ItemNames } from '../headers/item-names';
import { sampleOf, type LogColumn, type LogTable } from '../headers/log-table';
import { newItemsIn } from '../headers/new-item-columns';
import { examineeColumnsOf } from '../headers/wide-examinees';
import { ONE_COLUMN } from '../headers/without-items';
import { wideLayoutOf } from '../wide-format';
import { kindOfCell, type ViewFile, type Views } from './views';

/** Reads a file with a row for each person, and a column for each item. It returns notes on its codes. */
export function readWideViews(file: ViewFile, views: Views): string[] {
  const { table, expected, missing, meanings, problems } = file;
  const newIds = newItemsIn(table, expected, () => false, problems);
  if (newIds.length === 0 && !table.columns.some(({ name }) => itemHeaderOf(name, expected.items)))
    return rejectHeader(file, 'item', 'No column is an item of the bank, or holds item ids.');
  const withNew = { ...expected, items: new ItemNames([...expected.items.ids, ...newIds]) };
  const layout = wideLayoutOf(table, withNew, problems, { knowsScores: false });
  if (!layout) return [];
  for (const { id, score } of layout.items) meanings.set(score, 'seen if filled', id);
  const examinee = examineeColumnOf(layout.people, meanings.unread());
  if (!examinee) return rejectHeader(file, 'examinee', 'No column is known to hold the examinee.');
  meanings.set(examinee, 'examinee id');

  const items = layout.items.map(({ id, score: { at, header } }) => ({
    at,
    header,
    id: views.itemId(id, table.headerRow, header),
  }));
  const [notGiven, doubtful] = [new Tally(), new Tally()];
  let filled = 0;
  layout.people.rows.forEach((line) => {
    const seen = views.seenBy(line, examinee);
    for (const { at, header, id } of items) {
      const cell = line.cells[at];
      const kind = kindOfCell(cell, missing);
      if (kind === 'blank') continue;
      const place = { file: table.file, row: line.row, column: header };
      if (kind === 'notGiven') notGiven.add(cell, place);
      else {
        seen.push(id);
        filled++;
        if (mayBeCode(cell) && !missing.kindOf(cell)) doubtful.add(cell, place);
      }
    }
  });

  if (doubtful.total > 0)
    problems.warning(
      doubtful.values[0].place,
      `These count as seen, in ${counted(doubtful.total, 'cell')}: ${listed(doubtful.values)}. If one marks an item that was not given, list it in log.notGiven.`,
    );
  else if (items.length > 1 && filled === items.length * countOfPeople(layout.people))
    problems.warning(
      { file: table.file },
      'Every cell is filled, so everyone saw every item. If a value such as 0 marks an item that was not seen, list it in log.notGiven.',
    );
  return notGiven.total > 0
    ? [`Not seen: ${listed(notGiven.values)}, in ${counted(notGiven.total, 'cell')}.`]
    : [];
}

function mayBeCode(cell: string): boolean {
  return isUsualCode(cell) || /^[-–—*?]+$/.test(cell);
}

function countOfPeople({ rows }: LogTable): number {
  return rows.held().capacity;
}

/** Here a person may have several rows, and the number of a row is no one's id. */
function examineeColumnOf(table: LogTable, free: readonly LogColumn[]): LogColumn | undefined {
  const { examinee } = examineeColumnsOf(table, free, new Problems());
  if (examinee && !isRowNames(examinee.name)) return examinee;
  const numbersRows = (cells: readonly string[]): boolean =>
    [0, 1].some((first) => cells.every((cell, k) => cell === String(first + k)));
  return (
    candidatesFor('examinee', free).find(({ at }) => sampleOf(table.rows, at).length > 0) ??
    (examinee && !numbersRows(sampleOf(table.rows, examinee.at)) ? examinee : undefined)
  );
}

function rejectHeader({ table, problems }: ViewFile, meaning: string, fault: string): [] {
  const { file, header, headerRow: row } = table;
  problems.error(
    { file, row },
    `${fault} The header has ${abbreviatedList(header, 6).slice(0, 200)}. ${header.length === 1 ? ONE_COLUMN : `Say what a header means, as in ${settingText(['HEADER', meaning])}.`}`,
  );
  return [];
}
