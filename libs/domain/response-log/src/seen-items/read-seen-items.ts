import type { Settings } from '@umbra/program';
import { streamSheet, type Problems, type SourceFile, type StreamedSheet } from '@umbra/tables';
import { MOST_STEPS } from '../calibration/item-steps';
import { MissingCodes } from '../cells/missing-codes';
import { logTableOf } from '../headers/log-table';
import { LogProblems } from '../log-problems';
import { expectedOf } from '../log-reader';
import { ColumnMeanings, type LogReading } from '../log-reading';
import { readLongViews } from './long-views';
import { Views, type IdRules } from './views';
import { readWideViews } from './wide-views';

export interface SeenItemsOptions extends IdRules {
  /** For `log` and `codePage`. */
  readonly settings: Settings;
  /** The ids that are known beforehand. The file may name others too. */
  readonly itemIds: readonly string[];
}

export interface SeenItems {
  /** In the file's order. Each comes once, with each of their items once. */
  readonly examinees: readonly { readonly examineeId: string; readonly itemIds: string[] }[];
  readonly reading: LogReading;
}

/**
 * Reads who saw which items, from a file with a row for each view or for each person. Scores may be
 * anything, or absent. Null if it reported an error.
 */
export async function readSeenItems(
  file: SourceFile,
  options: SeenItemsOptions,
  problems: Problems,
): Promise<SeenItems | null> {
  const sheet = await streamSheet({ ...file, codePage: options.settings.codePage }, problems);
  const found = new LogProblems();
  const seen = sheet && seenItemsOf(sheet, options, found);
  found.addTo(problems);
  return seen;
}

function seenItemsOf(
  sheet: StreamedSheet,
  options: SeenItemsOptions,
  problems: Problems,
): SeenItems | null {
  const { settings, itemIds: ids } = options;
  const { file, decimalMark } = sheet;
  const expected = {
    // A bank has no order of items by which a file without a header could be read.
    ...expectedOf(sheet, settings, { ids, itemOrder: [], mostSteps: MOST_STEPS, addsItems: true }),
    mayLackScores: true,
  };
  const table = logTableOf(sheet, expected, problems);
  if (table?.headerRow === 0)
    problems.error(
      { file, row: 1 },
      'The file has no header. Add one, such as examinee_id, item_id.',
    );
  if (!table || problems.errors > 0) return null;

  const views = new Views(file, expected.items, options, problems);
  const meanings = new ColumnMeanings(table);
  const missing = new MissingCodes(settings.log, decimalMark);
  const read = table.shape === 'long' ? readLongViews : readWideViews;
  const notes = read({ table, expected, missing, meanings, problems }, views);
  if (problems.errors > 0) return null;
  const examinees = views.finish();
  if (examinees.length > 0) return { examinees, reading: meanings.reading(notes) };
  problems.error({ file }, 'The file names no item that anyone saw.');
  return null;
}
