import {
  columnKey,
  groupedBy,
  abbreviatedList,
  plainTable,
  Problems,
  tableFrom,
  type PlainTable,
  type SourceFile,
  type Table,
} from '@umbra/tables';
import { parseAnswerKey } from './answer-keys';
import { EDITION } from './edition';
import type { FieldTest } from './field-test';
import { isModelColumn } from './field-test-items';
import { poolOptions } from './pool/pool';
import { loadProgram, type Program } from './program';
import { constraintIdColumn, promoteStimuli, warnOfShortPassages } from './promoted-stimuli';
import type { SettingOverride } from './read-settings';
import { ProgramRevision } from './revision';
import { writeEstimates, type UpdatedItem } from './updated-items';

/** A field-test item that is ready for use. */
export type CalibratedItem = Required<UpdatedItem>;

/** The files that a promotion gives, and what it has found. `program` is null if there are errors. */
interface Attempt {
  readonly files: readonly SourceFile[];
  readonly found: Problems;
  readonly program: Program | null;
}

/**
 * Returns the program's files with these items moved from the field test into the pool, with their
 * attributes, their passages and their enemies. An item or a set that would make the program
 * invalid stays in the field test, with a warning; it is an error only if that leaves none. `check`
 * may report more errors of a program, such as those that need a solver.
 */
export async function withPromotedItems(
  files: readonly SourceFile[],
  overrides: readonly SettingOverride[],
  items: readonly UpdatedItem[],
  problems: Problems,
  edition: number = EDITION,
  check?: (program: Program, problems: Problems) => void,
): Promise<readonly SourceFile[]> {
  const before = await loadProgram(files, overrides, problems.errorsOnly(), edition);
  if (!before?.fieldTest) return files;
  const attempt = async (some: readonly UpdatedItem[]): Promise<Attempt> => {
    const found = new Problems();
    const moved = await moveItems({ files, overrides, edition }, before, some, found);
    const program = await loadProgram(moved, overrides, found.errorsOnly(), edition);
    if (program) check?.(program, found.errorsOnly());
    return { files: moved, found, program: found.errors > 0 ? null : program };
  };

  // Halving finds a few faulty groups among many in few attempts.
  const kept: { items: readonly UpdatedItem[]; attempt?: Attempt } = { items: [] };
  const faulty: { group: readonly UpdatedItem[]; found: Problems }[] = [];
  const add = async (groups: readonly UpdatedItem[][]): Promise<void> => {
    const chosen = new Set([...kept.items, ...groups.flat()]);
    const more = items.filter((item) => chosen.has(item));
    const tried = await attempt(more);
    if (tried.program) Object.assign(kept, { items: more, attempt: tried });
    else if (groups.length <= 1) faulty.push({ group: groups.flat(), found: tried.found });
    else {
      await add(groups.slice(0, groups.length >> 1));
      await add(groups.slice(groups.length >> 1));
    }
  };
  // An item that joins an operational passage needs no other to go with it.
  const operational = new Set<string | null>(before.blueprint.stimuli.map(({ id }) => id));
  const newSets = new Map(
    before.fieldTest.items.map(({ id, stimulusId }) => [
      id,
      operational.has(stimulusId) ? null : stimulusId,
    ]),
  );
  await add([...groupedBy(items, (item) => newSets.get(item.id) ?? item).values()]);

  for (const { group, found } of faulty) {
    const [error] = found.each.filter(({ severity }) => severity === 'error');
    problems[kept.attempt ? 'warning' : 'error'](
      { file: error.file, column: error.column },
      `${abbreviatedList(group.map(({ id }) => id))} cannot be promoted, and ${group.length > 1 ? 'stay' : 'stays'} in the field test: ${error.message}`,
    );
  }
  if (!kept.attempt?.program) return files;
  for (const warning of kept.attempt.found.each) problems.warning(warning, warning.message);
  warnOfShortPassages(kept.attempt.program, new Set(kept.items.map(({ id }) => id)), problems);
  return kept.attempt.files;
}

async function moveItems(
  {
    files,
    overrides,
    edition,
  }: { files: readonly SourceFile[]; overrides: readonly SettingOverride[]; edition: number },
  program: Program,
  items: readonly UpdatedItem[],
  problems: Problems,
): Promise<readonly SourceFile[]> {
  const revision = await ProgramRevision.of(files, overrides, problems.errorsOnly(), edition);
  const batch = await revision.table('fieldtest');
  if (!program.fieldTest || !batch) return files;
  const ids = new Set(items.map(({ id }) => id));

  await writeEstimates(
    revision,
    items,
    poolOptions(program.settings, edition),
    problems.errorsOnly(),
  );
  await moveAttributes(revision, program, edition, batch, ids, problems);
  await moveEnemies(revision, program, program.fieldTest, ids);
  await promoteStimuli(
    revision,
    program,
    program.fieldTest.items.filter(({ id }) => ids.has(id)),
    async () => (await loadProgram(revision.files, overrides, new Problems(), edition)) !== null,
    problems,
  );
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
  const kept = old ? plainTable(old) : tableFrom([['ID'], ...itemIds.map((id) => [id])]);
  // `itemattrib` may already have a row with a field-test item's key.
  const keyRows = new Map(kept.rows.map((row) => [row.get('ID'), row]));
  const moved = rows.filter(isPromoted).map((row) => {
    const id = row.get(idKey) ?? null;
    const listed = [...(keyRows.get(id) ?? [])].filter(
      ([key, cell]) => cell !== '' && parseAnswerKey(String(row.get(key) ?? '')).length === 0,
    );
    return new Map([...row, ...listed, ['ID', id]]);
  });
  const lacking = kept.header.filter(
    (name) =>
      !['STID', 'INDEX'].includes(columnKey(name)) &&
      !moved.some((row) => row.has(columnKey(name))),
  );
  if (lacking.length > 0)
    problems.warning(
      { file: batch.file },
      `The promoted items have no ${abbreviatedList(lacking)}, so constraints on those attributes do not count them.`,
    );

  revision.write(
    'itemattrib',
    { ...kept, rows: kept.rows.filter((row) => !ids.has(String(row.get('ID')))) },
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
  const idColumn = constraintIdColumn((await revision.table('constraints'))?.header ?? []);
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
