import { diagnose, findConflict, loadSolver, type Solver } from '@umbra/assembly';
import { BATTERY_FILE } from '@umbra/battery';
import { calibrationDefinitionOf } from '@umbra/calibration';
import type { EventData } from '@umbra/events';
import {
  editionForSets,
  loadProgram,
  programFiles,
  sourceOf,
  withFieldTestBatch,
  withItemsInFieldTestAgain,
  withPromotedItems,
  withUpdatedItems,
  type CalibratedItem,
  type PoolReading,
  type UpdatedItem,
} from '@umbra/program';
import { diagnoseSubPools, withRouteShadowTests } from '@umbra/session';
import { Problems, type Problem, type SourceFile } from '@umbra/tables';
import { checkEarlierDecisions, type EarlierDecisions } from './earlier-decisions';
import type { Upload } from './upload';
import { warnOfShortSets, warnOfUnusablePromotions } from './validation.promotion';

/**
 * A change to make to the files before they are validated: a new field-test batch, a promotion,
 * operational items that go back into the field test, or new estimates for pool items.
 * `itemIds` are the program's operational and field-test items, whose ids a batch may not use.
 */
export type ProgramChange =
  | { readonly batch: readonly SourceFile[]; readonly itemIds: readonly string[] }
  | { readonly promoted: readonly CalibratedItem[] }
  | { readonly fieldTestAgain: readonly string[] }
  | {
      readonly updated: readonly UpdatedItem[];
      readonly recalibration: NonNullable<EventData<'ProgramPublished'>['recalibration']>;
    };

export interface ValidationTask extends Upload {
  readonly change?: ProgramChange;
  /** The edition of the rules for reading files. It is the current one unless given. */
  readonly edition?: number;
  /** Given if the files are to become a version of a program. */
  readonly decisions?: EarlierDecisions;
}

export interface Validation {
  readonly problems: Problem[];
  /** The names of the files that are no part of a program. */
  readonly unusedFiles: string[];
  /** Null if the files cannot be read. */
  readonly reading: PoolReading | null;
  /** The length of the shortest test that the blueprint allows. Absent if any problem is an error. */
  readonly minLength?: number;
  /** Null if any problem is an error. */
  readonly content: Omit<
    EventData<'ProgramPublished'>,
    'version' | 'digest' | 'publishedBy'
  > | null;
}

export default async function validate({
  files: uploaded,
  overrides,
  change,
  edition: baseEdition,
  decisions,
}: ValidationTask): Promise<Validation> {
  const [problems, solver] = [new Problems(), await loadSolver()];
  const sent = await programFiles(
    uploaded.map(({ name }) => name),
    (_, place) => uploaded[place],
  );
  for (const { name } of sent.filter((file) => /[\0\p{Cs}]/u.test(file.name)))
    problems.error({ file: name }, "The file's name holds a character that cannot be stored.");
  sent.sort((a, b) => (a.name < b.name ? -1 : 1));
  if (uploaded.some(({ name }) => name.toLowerCase() === BATTERY_FILE))
    problems.warning(
      { file: BATTERY_FILE },
      'It describes a battery, and is no part of a program. Publish each of its programs, and then the battery.',
    );
  const edition =
    change && ('batch' in change || 'fieldTestAgain' in change)
      ? await editionForSets(
          sent,
          overrides,
          'batch' in change ? change.batch : undefined,
          baseEdition,
        )
      : baseEdition;
  const files = await changedFiles(
    solver,
    { files: sent, overrides, change, edition, decisions },
    problems,
  );
  const program =
    problems.errors === 0 ? await loadProgram(files, overrides, problems, edition) : null;
  if (program) {
    const usage = { maxRate: program.settings.exposure.maxRate, unusable: false };
    // The field-test items that remain after a promotion need not meet their blueprint, then or
    // at a later recalibration.
    const keepsFieldTest = change && !('batch' in change);
    diagnose(solver, keepsFieldTest ? { ...program, fieldTest: null } : program, usage, problems);
    diagnoseSubPools(solver, program, problems);
    const rest = change && 'promoted' in change && program.fieldTest?.blueprint;
    const conflict = rest ? findConflict(solver, rest, new Problems()) : [];
    if (rest && conflict.length > 0)
      problems.warning(
        { file: rest.file },
        `The items that are left cannot meet ${conflict.join(', ')}, so only upper bounds will hold.`,
      );
    if (change && 'promoted' in change && problems.errors === 0)
      warnOfUnusablePromotions(
        solver,
        program,
        change.promoted.map(({ id }) => id),
        problems,
      );
    if (change && 'batch' in change && problems.errors === 0)
      await warnOfShortSets(sourceOf(files, program, edition), program, change.itemIds, problems);
    if (decisions && problems.errors === 0)
      checkEarlierDecisions(solver, program, decisions, problems);
  }
  const reading = program?.reading ?? null;
  const unusedFiles = uploaded.filter((file) => !sent.includes(file)).map(({ name }) => name);
  // Umbra has rewritten the pool of such a version, so a warning on its header is not for the user.
  const isOnOwnHeader = ({ severity, file, row }: Problem): boolean =>
    !!change &&
    'updated' in change &&
    severity === 'warning' &&
    file === 'itempool.csv' &&
    row === 1;
  const found = {
    problems: problems.all.filter((problem) => !isOnOwnHeader(problem)),
    unusedFiles,
    reading,
  };
  if (!program || problems.errors > 0) return { ...found, content: null };

  const { itemIds, items, blueprint, settings, fieldTest, times, errors } = program;
  const answerKeys = [...program.answerKeys].filter(([id]) => !program.fieldTestIds.includes(id));
  const content = {
    ...sourceOf(files, withRouteShadowTests(solver, program), edition),
    itemIds: [...itemIds],
    stimulusIds: blueprint.stimuli.map(({ id }) => id),
    length: blueprint.length,
    fieldTest: fieldTest?.items.map((item) => ({
      itemId: item.id,
      ...(item.stimulusId !== null && { stimulusId: item.stimulusId }),
      definition: calibrationDefinitionOf(item, settings),
      ...(program.answerKeys.has(item.id) && { key: program.answerKeys.get(item.id) }),
    })),
    items,
    ...(errors.length > 0 && { errors: [...errors] }),
    ...(answerKeys.length > 0 && { answerKeys }),
    times: [...times],
  };
  return { ...found, problems: problems.all, minLength: blueprint.minLength, content };
}

async function changedFiles(
  solver: Solver,
  { files, overrides, change, edition, decisions }: ValidationTask,
  problems: Problems,
): Promise<readonly SourceFile[]> {
  if (!change) return files;
  if ('promoted' in change)
    return withPromotedItems(
      files,
      overrides,
      change.promoted,
      problems,
      edition,
      (program, found) => findConflict(solver, program.blueprint, found),
    );
  if ('fieldTestAgain' in change)
    return withItemsInFieldTestAgain(files, overrides, change.fieldTestAgain, problems, edition);
  if ('updated' in change)
    return withUpdatedItems(files, overrides, change.updated, problems, edition);
  const stopped = decisions?.fieldTested.flatMap(({ itemId, open }) =>
    open?.isStopped ? itemId : [],
  );
  return withFieldTestBatch(
    files,
    overrides,
    change.batch,
    change.itemIds,
    problems,
    edition,
    stopped,
  );
}
