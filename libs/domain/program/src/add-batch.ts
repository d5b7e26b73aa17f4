import { plainTable, rejectErrorCells, type Problems, type SourceFile } from '@umbra/tables';
import { EDITION } from './edition';
import { readFieldTestBatch } from './field-test-items';
import { roleOf } from './folder';
import type { SettingOverride } from './read-settings';
import { ProgramRevision } from './revision';

/**
 * Returns the program's files with a batch of field-test items added. If the batch has a
 * constraints file, that replaces the old field-test constraints.
 */
export async function withFieldTestBatch(
  files: readonly SourceFile[],
  overrides: readonly SettingOverride[],
  added: readonly SourceFile[],
  itemIds: readonly string[],
  problems: Problems,
  edition: number = EDITION,
): Promise<readonly SourceFile[]> {
  const [revision, batch] = [
    await ProgramRevision.of(files, overrides, problems, edition),
    await ProgramRevision.of(added, overrides, problems, EDITION),
  ];
  for (const { name } of batch.files.filter(
    (file) => file !== batch.file('fieldtest') && file !== batch.file('fieldtest_constraints'),
  ))
    problems.error(
      { file: name },
      `A batch is one file whose name starts with "fieldtest" and, if wanted, one that starts with "fieldtest_constraints". This is ${roleOf(name)?.startsWith('fieldtest') ? 'a second one' : 'neither'}.`,
    );
  const table = await batch.table('fieldtest');
  if (!table) {
    if (problems.errors === 0)
      problems.error({ file: 'fieldtest' }, 'The batch has no file of field-test items.');
    return files;
  }

  // The batch is new, so its errors count under any edition.
  for (const sent of [table, await batch.table('fieldtest_constraints')]) {
    const header = sent && { row: sent.headerRow, cells: sent.header };
    if (sent && header && rejectErrorCells(sent, problems, undefined, header)) return files;
  }

  // The batch is checked alone first, so that a problem names a row of the file that was sent.
  const { file, keys, headerRow } = table;
  const { attributes } = readFieldTestBatch(
    { ...table, rows: [{ row: headerRow, cells: table.header }, ...table.rows] },
    null,
    problems.errorsOnly(),
    edition,
  );
  for (const column of ['ID', 'MODEL'].filter((key) => !keys.includes(key)))
    problems.error({ file, row: headerRow, column }, `The column ${column} is required.`);
  if (table.rows.length === 0) problems.error({ file }, 'The file has no items.');
  const taken = new Set(itemIds);
  attributes.ids.forEach((id, k) => {
    if (taken.has(id))
      problems.error(
        { file, row: attributes.rows[k], column: 'ID' },
        `The program already has an item "${id}".`,
      );
  });

  const earlier = await revision.table('fieldtest');
  if (earlier && !earlier.keys.includes('MODEL')) {
    problems.warning(
      { file: earlier.file },
      'The batch replaces this file, whose items have no model and were not field-tested.',
    );
    revision.put('fieldtest', undefined);
  }
  await revision.extend('fieldtest', plainTable(table));
  if (batch.file('fieldtest_constraints'))
    revision.put('fieldtest_constraints', batch.file('fieldtest_constraints'));
  return revision.files;
}
