import {
  readBlueprint,
  readItemAttributes,
  readStimulusAttributes,
  type Blueprint,
} from '@umbra/blueprint';
import { responseModel, type Prior, type ResponseModel, type Scoring } from '@umbra/irt';
import {
  idsIn,
  readSheet,
  tableOf,
  type Problems,
  type Sheet,
  type SourceFile,
} from '@umbra/tables';
import { filesByRole } from './folder';
import { readPool, type Pool } from './pool';
import { readSettings, type Override } from './read-settings';
import type { Settings } from './settings';

/** A validated program folder. It is plain data, so it can be sent to a worker thread. */
export interface Program {
  readonly settings: Settings;
  readonly itemIds: readonly string[];
  readonly items: readonly ResponseModel[];
  readonly blueprint: Blueprint;
  /** Their responses may stand in a log, and never count towards a score. */
  readonly fieldTestIds: readonly string[];
}

/** Reads as much as it can, so that every problem is found in one pass. Null if any is an error. */
export async function loadProgram(
  files: readonly SourceFile[],
  overrides: readonly Override[],
  problems: Problems,
): Promise<Program | null> {
  const errors = problems.errors;
  const byRole = filesByRole(files, problems);
  const settings = readSettings(byRole['program.yaml'], overrides, problems);
  const sheet = async (file?: SourceFile): Promise<Sheet | null | undefined> =>
    file && readSheet(file, problems);

  const poolSheet = await sheet(byRole.itempool);
  const pool = poolSheet ? readPool(poolSheet, problems) : null;
  const itemSheet = await sheet(byRole.itemattrib);
  const items = itemSheet === null ? null : readItemAttributes(itemSheet ?? null, pool, problems);
  const stimulusSheet = await sheet(byRole.stimattrib);
  const stimuli = stimulusSheet && readStimulusAttributes(stimulusSheet, problems);
  const constraints = await sheet(byRole.constraints);
  const blueprint = constraints && readBlueprint({ constraints, items, stimuli }, problems);
  const fieldTestSheet = await sheet(byRole.fieldtest);
  const fieldTestIds = fieldTestSheet ? readFieldTestIds(fieldTestSheet, pool, problems) : [];

  if (problems.errors > errors || !settings || !pool || !blueprint) return null;
  const models = pool.parameters.flatMap((item) =>
    item ? [responseModel(item, settings.scaling)] : [],
  );
  return { settings, itemIds: pool.ids, items: models, blueprint, fieldTestIds };
}

function readFieldTestIds(sheet: Sheet, pool: Pool | null, problems: Problems): string[] {
  const table = tableOf(sheet, ['ID'], problems);
  const byId = idsIn(table, Math.max(0, table.keys.indexOf('ID')), problems);
  for (const id of pool?.ids ?? []) {
    const row = byId.get(id)?.row;
    if (row)
      problems.error(
        { file: table.file, row, column: 'ID' },
        `Item "${id}" is also in ${pool?.file}.`,
      );
  }
  problems.warning(
    { file: table.file },
    'This version delivers no field-test items. Responses to them are left out of scores.',
  );
  return [...byId.keys()];
}

/** How the program estimates ability during a test, or at its end. */
export function scoringOf(
  { settings }: Program,
  stage: 'interim' | 'final',
  prior: Prior = settings.prior,
): Scoring {
  return { estimator: settings.estimator[stage], prior, bounds: settings.estimator.bounds };
}
