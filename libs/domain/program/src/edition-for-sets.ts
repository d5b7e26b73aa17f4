import { isDeepStrictEqual } from 'node:util';
import { Problems, type SourceFile } from '@umbra/tables';
import { EDITION, SETS_EDITION } from './edition';
import { loadProgram, type Program } from './program';
import type { SettingOverride } from './read-settings';
import { ProgramRevision } from './revision';

/**
 * The edition of a version that puts items into the field test of these files. `batch` is absent if
 * they come from the pool. Items of a passage need the edition that keeps sets together, so the
 * version moves on to it, unless that would change the meaning of the operational test.
 */
export async function editionForSets(
  files: readonly SourceFile[],
  overrides: readonly SettingOverride[],
  batch: readonly SourceFile[] | undefined,
  edition: number = EDITION,
): Promise<number> {
  if (edition >= SETS_EDITION) return edition;
  const sent = await ProgramRevision.of(batch ?? files, overrides, new Problems(), EDITION);
  const table = await sent.table(batch ? 'fieldtest' : 'itemattrib');
  const column = table?.keys.indexOf('STID') ?? -1;
  if (!table?.rows.some(({ cells }) => cells[column])) return edition;
  const [stored, before] = await Promise.all(
    [edition, SETS_EDITION - 1].map((one) => loadProgram(files, overrides, new Problems(), one)),
  );
  return stored && before && isDeepStrictEqual(meaningOf(stored), meaningOf(before))
    ? SETS_EDITION
    : edition;
}

function meaningOf({ itemIds, items, uncertainty, blueprint, fieldTest }: Program): unknown {
  const rules = [blueprint, fieldTest?.blueprint].map((one) =>
    one?.constraints.map(({ rules: own }) => own.map((rule) => ({ ...rule, label: null }))),
  );
  return [itemIds, items, uncertainty, rules, blueprint.order, fieldTest?.items];
}
