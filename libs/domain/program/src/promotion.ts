import {
  columnKey,
  abbreviatedList,
  plainTable,
  Problems,
  tableFrom,
  type PlainTable,
  type SourceFile,
  type Table,
} from '@umbra/tables';
import { EDITION } from './edition';
import type { FieldTest } from './field-test';
import { isModelColumn } from './field-test-items';
import { poolOptions } from './pool/pool';
import { loadProgram, type Program } from './program';
import type { SettingOverride } from './read-settings';
import { ProgramRevision } from './revision';
import { writeEstimates, type UpdatedItem } from './updated-items';

/** A field-test item that is ready for use. */
export type CalibratedItem = Required<UpdatedItem>;

/**
 * Returns the program's files with these items moved from the field test into the pool, with their
 * attributes and their enemies.
 */
export async function withPromotedItems(
  files: readonly SourceFile[],
  overrides: readonly SettingOverride[],
  items: readonly UpdatedItem[],
  problems: Problems,
  edition: number = EDITION,
): Promise<readonly SourceFile[]> {
  const program = await loadProgram(files, overrides, problems.errorsOnly(), edition);
  const revision = await ProgramRevision.of(files, overrides, problems.errorsOnly(), edition);
  const batch = await revision.table('fieldtest');
  if (!program?.fieldTest || !batch) return files;
  const ids = new Set(items.map(({ id }) => id));

  await writeEstimates(
    revision,
    items,
    poolOptions(program.settings, edition),
    problems.errorsOnly(),
  );
  await moveAttributes(revision, program, edition, batch, ids, problems);
  await moveEnemies(revision, program, program.fieldTest, ids);
  await dropObsoleteConstraints(revision, overrides, edition, problems);
  return revision.files;
}

async function moveAttributes(
  revision: ProgramRevision,
  { itemIds }: Program,
  edition: number,
  batch: Table,
  ids: ReadonlySet<string>,
  problems: Problems,
): Promise<void> {
  const { header, rows } = plainTable(batch);
  const idKey = batch.keys.includes('ID') ? 'ID' : batch.keys[0];
  const isPromoted = (row: PlainTable['rows'][number]): boolean => ids.has(String(row.get(idKey)));
  const attributes = header.filter(
    (name) => !isModelColumn(columnKey(name), edition) && columnKey(name) !== idKey,
  );
  const old = await revision.table('itemattrib');
  const lacking =
    old?.header.filter(
      (name) => !['ID', 'STID', 'INDEX', ...batch.keys].includes(columnKey(name)),
    ) ?? [];
  if (lacking.length > 0)
    problems.warning(
      { file: batch.file },
      `The promoted items have no ${abbreviatedList(lacking)}, so constraints on those attributes do not count them.`,
    );

  const moved = rows
    .filter(isPromoted)
    .map((row) => new Map([...row, ['ID', row.get(idKey) ?? null]]));
  revision.write(
    'itemattrib',
    old ? plainTable(old) : tableFrom([['ID'], ...itemIds.map((id) => [id])]),
    { header: ['ID', ...attributes], rows: moved },
  );
  revision.write('fieldtest', { header, rows: rows.filter((row) => !isPromoted(row)) });
}

/** An `Enemy` row of `fieldtest_constraints` still holds for a promoted item, so it moves to `constraints`, by id. */
async function moveEnemies(
  revision: ProgramRevision,
  { itemIds }: Program,
  { items, blueprint, links }: FieldTest,
  ids: ReadonlySet<string>,
): Promise<void> {
  const table = await revision.table('fieldtest_constraints');
  if (!table) return;
  const { header, rows } = plainTable(table);
  const moved = table.rows.map(({ row }, k) => {
    const isThis = ({ place }: { place: { file: string | null; row?: number | null } }): boolean =>
      place.file === table.file && place.row === row;
    const constraint = blueprint.constraints.find(isThis);
    const rule = constraint?.rules[0];
    if (rule?.kind !== 'tally' || !/^(enemy|mutually|xor)/i.test(String(rows[k].get('TYPE'))))
      return null;
    const members = [
      ...rule.units.map((item) => items[item].id),
      ...(links.find(isThis)?.operational ?? []).map((item) => itemIds[item]),
    ];
    const condition = `ID %in% c(${members.map((id) => JSON.stringify(id)).join(', ')})`;
    return members.some((id) => ids.has(id))
      ? [`field-test-${constraint?.id}`, 'Enemy', 'Item', condition]
      : null;
  });
  const idColumn =
    (await revision.table('constraints'))?.header.find((name) => /^constraint.?id$/i.test(name)) ??
    'CONSTRAINT_ID';
  await revision.extend(
    'constraints',
    tableFrom([[idColumn, 'TYPE', 'WHAT', 'CONDITION'], ...moved.filter((row) => row !== null)]),
  );
  if (moved.some(Boolean))
    revision.write('fieldtest_constraints', { header, rows: rows.filter((_, k) => !moved[k]) });
}

/** Drops the field-test constraints that no longer apply because their items were promoted. */
async function dropObsoleteConstraints(
  revision: ProgramRevision,
  overrides: readonly SettingOverride[],
  edition: number,
  problems: Problems,
): Promise<void> {
  if (!revision.file('fieldtest')) revision.put('fieldtest_constraints', undefined);
  const table = await revision.table('fieldtest_constraints');
  if (!table) return;
  const found = new Problems();
  await loadProgram(revision.files, overrides, found, edition);
  const obsolete = table.rows.map(({ row }) =>
    found.each.some(
      (problem) =>
        problem.file === table.file &&
        problem.row === row &&
        (problem.severity === 'error' || problem.message.includes('has no effect')),
    ),
  );
  if (!obsolete.includes(true)) return;
  for (const { row, cells } of table.rows.filter((_, k) => obsolete[k]))
    problems.warning(
      { file: table.file, row },
      `This row no longer applies to the items that are left, and is dropped: ${cells.filter(Boolean).join(', ')}.`,
    );
  const { header, rows } = plainTable(table);
  revision.write('fieldtest_constraints', { header, rows: rows.filter((_, k) => !obsolete[k]) });
}
