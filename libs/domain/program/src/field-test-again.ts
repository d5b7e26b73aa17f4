import {
  abbreviatedList,
  columnKey,
  tableFrom,
  type PlainTable,
  type Problems,
  type SourceFile,
} from '@umbra/tables';
import { extendFieldTest } from './add-batch';
import { EDITION } from './edition';
import { isModelColumn } from './field-test-items';
import type { FileRole } from './folder';
import { poolOptions } from './pool/pool';
import { poolRows } from './pool-rows';
import { loadProgram, type Program } from './program';
import type { SettingOverride } from './read-settings';
import { ProgramRevision } from './revision';
import { writeEstimates } from './updated-items';

/**
 * Returns the program's files with these items moved from the pool back into the field test, with
 * their attributes, and with their parameters as a first guess. A passage's id stands for all of its
 * items. An item that is already in the field test stays there.
 */
export async function withItemsInFieldTestAgain(
  files: readonly SourceFile[],
  overrides: readonly SettingOverride[],
  itemIds: readonly string[],
  problems: Problems,
  edition: number = EDITION,
): Promise<readonly SourceFile[]> {
  const program = await loadProgram(files, overrides, problems.errorsOnly(), edition);
  const items = program ? itemsNamed(program, itemIds, problems) : [];
  if (!program || items.length === 0) return files;
  const ids = new Set(items.map((item) => program.itemIds[item]));

  const revision = await ProgramRevision.of(files, overrides, problems.errorsOnly(), edition);
  const options = poolOptions(program.settings, edition);
  await writeEstimates(revision, [], options, problems.errorsOnly(), ids);
  await takeRows(revision, 'itemfamilies', ids);
  const attributes = await takeRows(revision, 'itemattrib', ids);
  const taken = attributes.header.filter((name) => isModelColumn(columnKey(name), edition));
  if (taken.length > 0)
    problems.warning(
      { file: 'itemattrib.csv' },
      `In the field-test file, ${abbreviatedList(taken)} would describe an item's model, so these items lose that attribute.`,
    );
  const kept = attributes.header.filter((name) => !taken.includes(name));
  const byId = new Map(attributes.rows.map((row) => [row.get('ID'), row]));
  const guesses = tableFrom(
    poolRows(items.map((item) => [program.itemIds[item], program.parameters[item]])),
  );
  await extendFieldTest(
    revision,
    {
      header: [...guesses.header, ...kept],
      rows: guesses.rows.map((row) => {
        const own = byId.get(row.get('ID'));
        const cells = kept.map(columnKey).map((key) => [key, own?.get(key) ?? null] as const);
        return new Map([...cells, ...row]);
      }),
    },
    problems,
  );
  return revision.files;
}

/** The operational items that these ids name, in the pool's order. */
function itemsNamed(
  { itemIds, fieldTestIds, blueprint }: Program,
  ids: readonly string[],
  problems: Problems,
): number[] {
  const named = new Map<string, readonly number[]>([
    ...blueprint.stimuli.map(({ id, items }) => [id, items] as const),
    ...fieldTestIds.map((id) => [id, []] as const),
    ...itemIds.map((id, item) => [id, [item]] as const),
  ]);
  for (const id of ids.filter((one) => !named.has(one)))
    problems.error({ file: 'itempool' }, `The program has no item or passage "${id}".`);
  return [...new Set(ids.flatMap((id) => named.get(id) ?? []))].sort((a, b) => a - b);
}

/** Removes these items' rows from a table, and returns them. */
async function takeRows(
  revision: ProgramRevision,
  role: FileRole,
  ids: ReadonlySet<unknown>,
): Promise<PlainTable> {
  const { header, rows } = await revision.rows(role);
  revision.write(role, { header, rows: rows.filter((row) => !ids.has(row.get('ID'))) });
  return { header, rows: rows.filter((row) => ids.has(row.get('ID'))) };
}
