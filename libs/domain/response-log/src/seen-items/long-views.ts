import { counted } from '@umbra/tables';
import { candidatesFor } from '../headers/column-choice';
import { keyOf } from '../headers/header-words';
import { idColumnsOf } from '../headers/long-columns';
import { withoutSummaryRow } from '../summary-row';
import { kindOfCell, type ViewFile, type Views } from './views';

/** Reads a file with a row for each view. It returns notes on the rows that are none. */
export function readLongViews(
  { table, expected, missing, meanings, problems }: ViewFile,
  views: Views,
): string[] {
  const columns = idColumnsOf(table, expected, problems);
  if (!columns) return [];
  const { examinee, item } = columns;
  meanings.set(examinee, 'examinee id');
  meanings.set(item, 'item id');
  const score = candidatesFor('score', meanings.unread()).at(0);
  const role = meanings.unread().find(({ name }) => keyOf(name) === 'role');
  meanings.set(score, 'score');
  meanings.set(role, 'role');

  const blanks = new Map<string[], string[]>();
  const counts = { seen: 0, notGiven: 0, blank: 0 };
  const isView = ({ cells }: { cells: readonly string[] }): boolean =>
    expected.items.has(cells[item.at]);
  withoutSummaryRow(table, isView, problems).rows.forEach((line) => {
    const { row, cells } = line;
    const seen = views.seenBy(line, examinee);
    const itemId = views.itemId(cells[item.at], row, item.header);
    // Umbra's own export has such rows for the items that a test did not reach.
    const isUnreached = role && cells[role.at] === 'missing';
    const kind = isUnreached ? 'notGiven' : score ? kindOfCell(cells[score.at], missing) : 'seen';
    counts[kind]++;
    if (kind === 'seen') seen.push(itemId);
    if (kind !== 'blank') return;
    if (!blanks.has(seen)) blanks.set(seen, []);
    blanks.get(seen)?.push(itemId);
  });

  // A matrix that was reshaped has a row for every examinee and item, whether it was given or not.
  const isMatrix =
    counts.seen > 0 && views.isMatrixOf(counts.seen + counts.notGiven + counts.blank);
  if (!isMatrix) for (const [seen, items] of blanks) for (const id of items) seen.push(id);
  const withoutScore = `${counted(counts.blank, 'row')} without a score`;
  return [
    counts.notGiven > 0 && `Not seen: ${counted(counts.notGiven, 'row')} marked as not given.`,
    counts.blank > 0 &&
      (isMatrix
        ? `Not seen: ${withoutScore}, since there is a row for every examinee and item. If they were seen, list their code in log.omitted.`
        : `Seen: ${withoutScore}. If they were not, list their code in log.notGiven.`),
  ].filter((note) => note !== false);
}
