import { readStimulusAttributes } from '@umbra/blueprint';
import {
  abbreviatedList,
  plainTable,
  Problems,
  rejectErrorCells,
  type PlainTable,
  type SourceFile,
  type Table,
} from '@umbra/tables';
import { EDITION, SETS_EDITION } from './edition';
import { readFieldTestBatch } from './field-test-items';
import { obstacleTo } from './field-test-sets';
import { roleOf } from './folder';
import { checkIds } from './pool/ids';
import { loadProgram, type Program } from './program';
import type { SettingOverride } from './read-settings';
import { ProgramRevision } from './revision';

const BATCH_ROLES = ['fieldtest', 'fieldtest_constraints', 'stimattrib'] as const;

/**
 * Returns the program's files with a batch of field-test items added. If the batch has a
 * constraints file, that replaces the old field-test constraints. Its `stimattrib` describes its
 * new passages. `stoppedIds` are the field-test items that are no longer given.
 */
export async function withFieldTestBatch(
  files: readonly SourceFile[],
  overrides: readonly SettingOverride[],
  added: readonly SourceFile[],
  itemIds: readonly string[],
  problems: Problems,
  edition: number = EDITION,
  stoppedIds: readonly string[] = [],
): Promise<readonly SourceFile[]> {
  const [revision, batch] = [
    await ProgramRevision.of(files, overrides, problems, edition),
    await ProgramRevision.of(added, overrides, problems, EDITION),
  ];
  for (const { name } of batch.files.filter(
    (file) => !BATCH_ROLES.some((role) => file === batch.file(role)),
  ))
    problems.error(
      { file: name },
      `A batch is one file whose name starts with "fieldtest" and, if wanted, one that starts with "fieldtest_constraints" and one with "stimattrib". This is ${BATCH_ROLES.some((role) => role === roleOf(name)) ? 'a second one' : 'none of them'}.`,
    );
  const table = await batch.table('fieldtest');
  if (!table) {
    if (problems.errors === 0)
      problems.error({ file: 'fieldtest' }, 'The batch has no file of field-test items.');
    return files;
  }

  // The batch is new, so its errors count under any edition.
  const stimuli = await batch.table('stimattrib');
  for (const sent of [table, stimuli, await batch.table('fieldtest_constraints')]) {
    const header = sent && { row: sent.headerRow, cells: sent.header };
    if (sent && header && rejectErrorCells(sent, problems, undefined, header)) return files;
  }

  // The batch is checked alone first, so that a problem names a row of the file that was sent.
  const { file, keys, headerRow } = table;
  const { attributes, items } = readFieldTestBatch(
    withHeader(table),
    null,
    problems.errorsOnly(),
    edition,
  );
  for (const column of ['ID', 'MODEL'].filter((key) => !keys.includes(key)))
    problems.error({ file, row: headerRow, column }, `The column ${column} is required.`);
  if (table.rows.length === 0) problems.error({ file }, 'The file has no items.');
  const before = await loadProgram(files, overrides, new Problems(), edition);
  const [taken, operational] = [new Set(itemIds), new Set(before?.itemIds)];
  attributes.ids.forEach((id, k) => {
    if (taken.has(id))
      problems.error(
        { file, row: attributes.rows[k], column: 'ID' },
        operational.has(id)
          ? `The program already has an item "${id}", in its pool. To field-test it again, start a new round (umbra field-test again), or publish it in the fieldtest file.`
          : `The program already has an item "${id}".`,
      );
  });

  await extendFieldTest(revision, plainTable(table), problems);
  if (batch.file('fieldtest_constraints'))
    revision.put('fieldtest_constraints', batch.file('fieldtest_constraints'));
  if (stimuli && edition < SETS_EDITION)
    problems.error(
      { file: stimuli.file },
      items.some(({ stimulusId }) => stimulusId !== null)
        ? "This version is read by an earlier release's rules, which have no new passages. Publish its files again, and then add the batch."
        : `No item of ${file} has an STID.`,
    );
  else if (stimuli && before) await addStimuli(revision, stimuli, before, problems);

  const sets = new Set(items.map(({ stimulusId }) => stimulusId));
  if (problems.errors === 0 && items.some(({ stimulusId }) => stimulusId !== null)) {
    const after = await loadProgram(revision.files, overrides, new Problems(), edition);
    for (const set of after?.fieldTest?.sets ?? []) {
      const given = set.items.filter(
        (item) => !stoppedIds.includes(after?.fieldTestIds[item] ?? ''),
      );
      const obstacle =
        after?.fieldTest && set.stimulus < 0 && sets.has(set.id)
          ? obstacleTo({ ...set, items: given }, after.fieldTest, after.settings.fieldTest)
          : null;
      const row = attributes.rows[items.findIndex(({ stimulusId }) => stimulusId === set.id)];
      if (obstacle) problems.error({ file, row, column: 'STID' }, obstacle);
    }
  }
  return revision.files;
}

/** Adds rows to the field-test file. */
export async function extendFieldTest(
  revision: ProgramRevision,
  rows: PlainTable,
  problems: Problems,
): Promise<void> {
  const earlier = await revision.table('fieldtest');
  if (earlier && !earlier.keys.includes('MODEL')) {
    problems.warning(
      { file: earlier.file },
      'The batch replaces this file, whose items have no model and were not field-tested.',
    );
    revision.put('fieldtest', undefined);
  }
  await revision.extend('fieldtest', rows);
}

/** Puts the rows of new passages into `stimattrib`. An operational passage keeps the row that it has. */
async function addStimuli(
  revision: ProgramRevision,
  sent: Table,
  { blueprint }: Program,
  problems: Problems,
): Promise<void> {
  const attributes = readStimulusAttributes(withHeader(sent), problems.errorsOnly());
  if (attributes) checkIds(attributes, 'STID', problems.errorsOnly());
  if (problems.errors > 0) return;
  const [stated, fieldTest] = [await revision.rows('stimattrib'), await revision.rows('fieldtest')];
  const idOf = (row: PlainTable['rows'][number]): string => String(row.get('STID'));
  const operational = new Set(
    blueprint.stimuli.flatMap(({ id, items }) => (items.length > 0 ? id : [])),
  );
  const inFieldTest = new Set(fieldTest.rows.map(idOf));
  const byId = new Map(stated.rows.map((row) => [idOf(row), row]));
  const { header, rows } = plainTable(sent);
  const isNew = (id: string): boolean => inFieldTest.has(id) && !operational.has(id);
  const differing = rows
    .filter((row) => !isNew(idOf(row)))
    .filter((row) =>
      [...row].some(
        ([key, cell]) => String(cell ?? '') !== String(byId.get(idOf(row))?.get(key) ?? ''),
      ),
    )
    .map(idOf);
  const warn = (ids: readonly string[], reason: string): void => {
    if (ids.length > 0)
      problems.warning(
        { file: sent.file, column: 'STID' },
        `The rows of ${abbreviatedList(ids.map((id) => `"${id}"`))} are not used: ${reason}.`,
      );
  };
  warn(
    differing.filter((id) => operational.has(id)),
    'a batch cannot change an operational passage',
  );
  warn(
    differing.filter((id) => !operational.has(id)),
    'no field-test item has that STID',
  );

  const added = rows.filter((row) => isNew(idOf(row)));
  for (const row of added) byId.set(idOf(row), row);
  if (added.length > 0)
    revision.write('stimattrib', {
      header: [...stated.header, ...header],
      rows: [...byId.values()],
    });
}

function withHeader(table: Table): Table {
  return { ...table, rows: [{ row: table.headerRow, cells: table.header }, ...table.rows] };
}
