import {
  responseModel,
  type ItemParameters,
  type ResponseModel,
  type ParameterUncertainty,
} from '@umbra/irt';
import { abbreviatedList, Problems, type Sheet } from '@umbra/tables';
import type { ProgramFolder } from './folder';
import { readItemFamilies } from './item-families';
import { poolOptions, type Pool, type PoolOptions } from './pool/pool';
import { readPool } from './pool/read-pool';
import type { Settings } from './settings';

export function usesBayes({ estimator, selection }: Settings): boolean {
  return [estimator.interim, estimator.final, selection.criterion].includes('bayes');
}

/** Only `bayes` needs these files, so without it their faults are warnings. */
export async function readUncertainty(
  folder: ProgramFolder,
  pool: Pool,
  settings: Settings,
  edition: number,
  problems: Problems,
): Promise<ParameterUncertainty[]> {
  const options = poolOptions(settings, edition);
  const familySheet = edition >= 3 ? await folder.sheet('itemfamilies', problems) : undefined;
  const families = familySheet && readItemFamilies(familySheet, pool, settings, problems);
  const needed = usesBayes(settings);
  const found = needed ? problems : new Problems();
  const errorSheet = await folder.sheet('itempool_se', found);
  const drawSheet = await folder.sheet('itemdraws', found);
  const errors = errorSheet ? readStandardErrors(errorSheet, pool, options, found) : [];
  const draws = drawSheet ? readDraws(drawSheet, pool, options, found) : [];
  if (!needed && found.errors > 0) {
    for (const problem of found.each.filter(({ severity }) => severity === 'error'))
      problems.warning(
        problem,
        `${problem.message} No setting is "bayes", so this file is not used.`,
      );
    return [];
  }
  if (needed && [errorSheet, drawSheet, familySheet].every((sheet) => sheet === undefined))
    problems.warning(
      { file: pool.file },
      'There is no itempool_se file, so "bayes" takes these parameters as exact.',
    );
  return pool.ids.map((_, item) => {
    const variation = families?.get(item);
    return variation ? { variation } : uncertaintyOf(errors[item], draws[item], settings.scaling);
  });
}

/** Each pool item's standard errors, or null where it has none. */
export function readStandardErrors(
  sheet: Sheet,
  pool: Pool,
  options: PoolOptions,
  problems: Problems,
): (ItemParameters | null)[] {
  const table = readPool(sheet, options, problems, { content: 'errors', pool });
  if (!table) return [];
  const inPool = new Set(pool.ids);
  const byPosition =
    table.ids.length === pool.ids.length && !table.ids.some((id) => inPool.has(id));
  if (byPosition)
    problems.warning(
      { file: table.file },
      `None of its ids is in ${pool.file}, so the rows are matched by position, as TestDesign does.`,
    );
  const errors = rowsByItem(byPosition ? { ...table, ids: pool.ids } : table, pool, problems).map(
    ([row]) => row ?? null,
  );
  const lacking = byPosition
    ? []
    : [...inPool].filter((id, item) => !errors[item] && !table.ids.includes(id));
  if (lacking.length > 0)
    problems.warning(
      { file: table.file },
      `There is no row for ${abbreviatedList(lacking)}, whose parameters are taken as exact.`,
    );
  return errors;
}

/** Each pool item's posterior draws, which may be none. */
export function readDraws(
  sheet: Sheet,
  pool: Pool,
  options: PoolOptions,
  problems: Problems,
): ItemParameters[][] {
  const table = readPool(sheet, options, problems, { content: 'draws', pool });
  return table ? rowsByItem(table, pool, problems) : [];
}

/**
 * Draws are preferred to standard errors, because they keep the correlations between an item's
 * parameters.
 */
export function uncertaintyOf(
  errors: ItemParameters | null | undefined,
  draws: readonly ItemParameters[] | undefined,
  scaling: number,
): ParameterUncertainty {
  const scaled = (parameters: ItemParameters): ResponseModel => responseModel(parameters, scaling);
  if (draws?.length) return { draws: draws.map(scaled) };
  return errors && [errors.a, ...errors.b, errors.c, errors.d].some(Boolean)
    ? { errors: scaled(errors) }
    : null;
}

function rowsByItem(table: Pool, pool: Pool, problems: Problems): ItemParameters[][] {
  const positions = new Map(pool.ids.map((id, item) => [id, item]));
  const rows = pool.ids.map((): ItemParameters[] => []);
  table.parameters.forEach((parameters, k) => {
    const [id, place] = [table.ids[k], { file: table.file, row: table.rows[k] }];
    const item = positions.get(id);
    if (item === undefined)
      return problems.error({ ...place, column: 'ID' }, `Item "${id}" is not in ${pool.file}.`);
    const own = pool.parameters[item];
    if (!own || !parameters) return;
    if (own.model === parameters.model && own.b.length === parameters.b.length)
      rows[item].push(parameters);
    else
      problems.error(
        { ...place, column: 'MODEL' },
        `In ${pool.file}, item "${id}" is a ${own.model} item with the scores 0-${own.b.length}. This row does not fit that.`,
      );
  });
  return rows;
}
