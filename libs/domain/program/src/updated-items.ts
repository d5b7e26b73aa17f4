import type { ItemParameters } from '@umbra/irt';
import { plainTable, readSheet, tableFrom, type Problems, type SourceFile } from '@umbra/tables';
import type { TimeParameters } from '@umbra/timing';
import { EDITION } from './edition';
import { poolOptions, type PoolOptions } from './pool/pool';
import { readPool } from './pool/read-pool';
import { poolRows } from './pool-rows';
import { loadProgram } from './program';
import type { SettingOverride } from './read-settings';
import { ProgramRevision } from './revision';
import { readDraws, readStandardErrors } from './uncertainty';

/** An item's new estimates, without the scaling constant. */
export interface UpdatedItem {
  readonly id: string;
  readonly parameters: ItemParameters;
  readonly errors: ItemParameters;
  /** Draws from its posterior. Any earlier ones are dropped, since they describe the old estimates. */
  readonly draws?: readonly ItemParameters[];
  /** Without them, the item keeps the time parameters that it has. */
  readonly time?: TimeParameters | null;
}

/** Returns the program's files with these items' estimates. An item that the pool lacks joins it, without attributes. */
export async function withUpdatedItems(
  files: readonly SourceFile[],
  overrides: readonly SettingOverride[],
  items: readonly UpdatedItem[],
  problems: Problems,
  edition: number = EDITION,
): Promise<readonly SourceFile[]> {
  const program = await loadProgram(files, overrides, problems.errorsOnly(), edition);
  const revision = await ProgramRevision.of(files, overrides, problems.errorsOnly(), edition);
  if (!program) return files;
  await writeEstimates(
    revision,
    items,
    poolOptions(program.settings, edition),
    problems.errorsOnly(),
  );
  const inPool = new Set(program.itemIds);
  const added = items.flatMap(({ id }) => (inPool.has(id) ? [] : [[id]]));
  if (revision.file('itemattrib')) {
    // It may already have a row with a new item's key.
    const listed = new Set((await revision.rows('itemattrib')).rows.map((row) => row.get('ID')));
    await revision.extend(
      'itemattrib',
      tableFrom([['ID'], ...added.filter(([id]) => !listed.has(id))]),
    );
  }
  // A field-test file without models may list an item that is now in the pool.
  const batch = added.length > 0 && !program.fieldTest && (await revision.table('fieldtest'));
  if (batch) {
    const { header, rows } = plainTable(batch);
    const isLeft = (_: unknown, k: number): boolean =>
      !added.flat().includes(program.fieldTestIds[k]);
    revision.write('fieldtest', { header, rows: rows.filter(isLeft) });
  }
  return revision.files;
}

/**
 * Puts the items into the pool, its standard errors, its draws and its times. The first three are
 * rewritten in Umbra's layout, since the old tables may have any layout. The items that are
 * `removed` leave those three.
 */
export async function writeEstimates(
  revision: ProgramRevision,
  items: readonly UpdatedItem[],
  options: PoolOptions,
  problems: Problems,
  removed: ReadonlySet<string> = new Set(),
): Promise<void> {
  const [poolSheet, errorSheet, drawSheet] = await Promise.all(
    (['itempool', 'itempool_se', 'itemdraws'] as const).map(async (role) => {
      const file = revision.file(role);
      return file && readSheet(file, problems);
    }),
  );
  const pool = poolSheet && readPool(poolSheet, options, problems);
  if (!pool) return;
  const write = (
    role: 'itempool' | 'itempool_se' | 'itemdraws',
    old: readonly (readonly (ItemParameters | null)[])[],
    rowsOf: (item: UpdatedItem) => readonly ItemParameters[],
  ): void => {
    const byId = new Map(pool.ids.map((id, item) => [id, old.at(item) ?? []]));
    for (const item of items) byId.set(item.id, rowsOf(item));
    for (const id of removed) byId.delete(id);
    const rows = [...byId].flatMap(([id, own]) =>
      own.flatMap((row) => (row ? [[id, row] as const] : [])),
    );
    const taken = options.edition < 3 ? [] : Object.keys(options.columns);
    revision.write(role, tableFrom(poolRows(rows, taken)));
  };
  const errors = errorSheet ? readStandardErrors(errorSheet, pool, options, problems) : [];
  const draws = drawSheet ? readDraws(drawSheet, pool, options, problems) : [];
  write(
    'itempool',
    pool.parameters.map((row) => [row]),
    ({ parameters }) => [parameters],
  );
  write(
    'itempool_se',
    errors.map((row) => [row]),
    (item) => [item.errors],
  );
  write('itemdraws', draws, (item) => item.draws ?? []);
  await writeTimes(revision, items);
}

async function writeTimes(revision: ProgramRevision, items: readonly UpdatedItem[]): Promise<void> {
  const timed = items.flatMap(({ id, time }) => (time ? [[id, time.alpha, time.beta]] : []));
  if (timed.length === 0) return;
  const stated = await revision.table('itemtime');
  const times = stated ? plainTable(stated) : tableFrom([['ID']]);
  const replaced = new Set<unknown>(timed.map(([id]) => id));
  const rows = times.rows.filter((row) => !replaced.has(row.get('ID')));
  revision.write('itemtime', { ...times, rows }, tableFrom([['ID', 'ALPHA', 'BETA'], ...timed]));
}
