import type { Program } from '@umbra/program';
import { columnKey, Problems, readSheet, type Row, type SourceFile } from '@umbra/tables';
import { LogReader, type LogOptions } from './log-reader';
import type { LoggedTest } from './logged-test';
import { readLongFormat } from './long-format';
import { readWideFormat } from './wide-format';

/** Among this many responses, someone nearly always has the lowest score. */
const MANY_RESPONSES = 100;
const CODED_FROM_1 =
  'No score in this file is 0. If 1 stands for the lowest category of every item, set lowestScore: 1.';

/**
 * Reads a response log in long format (a row for each response) or wide format (a row for each
 * person, and a column for each item). The scores returned count from 0, whatever `lowestScore` is.
 * The result is valid only if no error was added to `problems`.
 */
export async function readResponseLog(
  file: SourceFile,
  program: Program,
  problems: Problems,
  options: LogOptions = {},
): Promise<LoggedTest[]> {
  const sheet = await readSheet({ ...file, codePage: program.settings.codePage }, problems);
  if (!sheet) return [];
  const found = new Problems();
  const reader = new LogReader(sheet, program, options, found);
  const top = sheet.rows.slice(0, 10);
  const isLong = ({ cells }: Row): boolean =>
    cells.some((cell) => /^(ITEM.?ID|SCORE)$/.test(columnKey(cell)));
  const records = top.some(isLong) ? readLongFormat(reader) : readWideFormat(reader);
  if (records.length === 0 && found.errors === 0)
    found.error({ file: file.name }, 'The file holds no responses.');

  // The hint about lowestScore is added afterwards, because it applies only if no score in the
  // whole file is 0.
  const { fitsFrom1, scores, tooHigh } = reader.coding;
  for (const { severity, message, ...place } of found.each)
    problems[severity](
      place,
      fitsFrom1 && tooHigh.has(message) ? `${message} ${CODED_FROM_1}` : message,
    );
  if (fitsFrom1 && tooHigh.size === 0 && scores >= MANY_RESPONSES)
    problems.warning({ file: file.name }, `${CODED_FROM_1} They are read as counting from 0.`);
  warnOfSimilarIds(file.name, records, problems);
  return records;
}

/**
 * Warns of nearly equal ids, since a typing error would split an examinee's responses between two
 * scores.
 */
function warnOfSimilarIds(file: string, records: readonly LoggedTest[], problems: Problems): void {
  const first = new Map<string, string>();
  for (const { examineeId: id, row } of records) {
    const key = id.normalize('NFKC').toLowerCase().replace(/\.$/, '');
    const like = first.get(key) ?? id;
    first.set(key, like);
    if (like !== id)
      problems.warning(
        { file, row },
        `The ids "${like}" and "${id}" are nearly the same, and are scored as two examinees.`,
      );
  }
}
