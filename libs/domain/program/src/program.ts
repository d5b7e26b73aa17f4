import {
  ListBudget,
  readBlueprint,
  readItemAttributes,
  readStimulusAttributes,
  type Blueprint,
  type SizeSettings,
} from '@umbra/blueprint';
import {
  curveErrorOf,
  PoolGrid,
  responseModel,
  variationOf,
  type CurveError,
  type ItemParameters,
  type Prior,
  type ResponseModel,
  type ScoringMethod,
  type ParameterUncertainty,
} from '@umbra/irt';
import { Problems, type Sheet, type SourceFile } from '@umbra/tables';
import type { TimeParameters } from '@umbra/timing';
import { readAnswerKeys, type AnswerKey } from './answer-keys';
import { readDesign, type ProgramDesign } from './design';
import { EDITION, SETS_EDITION } from './edition';
import { FieldTestReader, type FieldTest } from './field-test';
import { readFieldTestBatch } from './field-test-items';
import { withoutNewStimuli } from './field-test-sets';
import { ProgramFolder } from './folder';
import { readItemTimes } from './item-times';
import { withoutKeysOutsidePool } from './key-rows';
import { checkIds } from './pool/ids';
import { warnOfNormalMetric } from './pool/normal-metric';
import { poolOptions } from './pool/pool';
import { readPool } from './pool/read-pool';
import { readingOf, type PoolReading } from './pool-reading';
import { readSettings, statesSetting, type SettingOverride } from './read-settings';
import type { Settings } from './settings';
import { readUncertainty, usesBayes } from './uncertainty';

/**
 * The units of each route's shadow test. A route's key lists the design points that lead to it,
 * such as "", "2" or "2,1".
 */
export type RouteShadowTests = Readonly<Record<string, readonly number[]>>;

/** A validated program folder. It is plain data, so it can be sent to a worker thread. */
export interface Program {
  readonly settings: Settings;
  readonly itemIds: readonly string[];
  readonly items: readonly ResponseModel[];
  /** The items as the pool states them: with their models, and without the scaling constant. */
  readonly parameters: readonly ItemParameters[];
  /** The pool's entries that are families of items, by index. */
  readonly families: readonly number[];
  readonly reading: PoolReading;
  /** Empty unless some setting is `bayes`. */
  readonly uncertainty: readonly ParameterUncertainty[];
  /** Each item's stated errors in short, for the monitors. It is empty if none are stated. */
  readonly errors: readonly (CurveError | null)[];
  /** By id, for the operational and field-test items that `itemtime` lists. */
  readonly times: ReadonlyMap<string, TimeParameters>;
  /**
   * By id, for the operational and field-test items that have a key. Empty without `answerKey`. A
   * key scores only a response that comes without a score: one that is given counts.
   */
  readonly answerKeys: ReadonlyMap<string, AnswerKey>;
  readonly blueprint: Blueprint;
  readonly design: ProgramDesign;
  /** The preassembled shadow test of each route, in formats whose shadow tests are shared. */
  readonly routes?: RouteShadowTests;
  /**
   * The ids of the field-test items. Responses to them may appear in a log, and never count towards
   * a score.
   */
  readonly fieldTestIds: readonly string[];
  readonly fieldTest: FieldTest | null;
}

/**
 * Reads and validates a program. It goes on after an error, so that every problem is found in one
 * pass, and then returns null.
 */
export async function loadProgram(
  files: readonly SourceFile[],
  overrides: readonly SettingOverride[],
  problems: Problems,
  edition: number = EDITION,
): Promise<Program | null> {
  const errors = problems.errors;
  const folder = await ProgramFolder.of(files, problems, edition);
  const settings = readSettings(folder.settingsFile, overrides, problems, edition);
  await folder.prepare(settings, problems);

  const poolSheet = await folder.sheet('itempool', problems);
  const constraints = await folder.sheet('constraints', problems);
  if (isTooLarge(poolSheet, constraints, problems)) return null;
  const pool = poolSheet ? readPool(poolSheet, poolOptions(settings, edition), problems) : null;
  if (pool && edition >= 4 && !statesSetting(folder.settingsFile, overrides, 'scaling'))
    warnOfNormalMetric(pool, problems);
  const itemSheet = await folder.sheet('itemattrib', problems);
  const lists = { lists: edition >= 3, listBudget: edition >= 4 ? new ListBudget() : undefined };
  const batchSheet = await folder.sheet('fieldtest', problems);
  const batch = batchSheet && readFieldTestBatch(batchSheet, pool, problems, edition);
  const fieldTestIds = batch?.attributes.ids ?? [];
  const attributeSheet =
    itemSheet && pool && settings?.answerKey
      ? withoutKeysOutsidePool(
          itemSheet,
          settings.answerKey,
          { poolIds: pool.ids, fieldTestIds },
          problems,
        )
      : itemSheet;
  const items =
    attributeSheet === null
      ? null
      : readItemAttributes(attributeSheet ?? null, pool, problems, lists);
  const hasSets = edition >= SETS_EDITION;
  const stated = await folder.sheet('stimattrib', problems);
  const { sheet: stimulusSheet, described } =
    stated && batch && hasSets
      ? withoutNewStimuli(stated, { pool: items, batch: batch.items }, problems)
      : { sheet: stated, described: new Set<string>() };
  const stimuli = stimulusSheet && readStimulusAttributes(stimulusSheet, problems, lists);
  if (stimuli && edition >= 3) checkIds(stimuli, 'STID', problems);

  const reader = batch?.items.length ? new FieldTestReader(batch, hasSets) : null;
  const rowOptions = { weightsAndLabels: edition >= 3 };
  const blueprint =
    constraints &&
    readBlueprint(
      {
        constraints,
        items,
        stimuli,
        otherSet: reader?.otherSet(),
        sizes: sizesOf(settings),
        ...rowOptions,
      },
      problems,
    );
  const fieldTest =
    reader && items && constraints && blueprint && settings
      ? reader.read(
          (await folder.sheet('fieldtest_constraints', problems)) ?? undefined,
          { items, blueprint, constraints, describedStimuli: described },
          settings.fieldTest,
          problems,
          rowOptions,
        )
      : null;
  const unread = !folder.nameOf('fieldtest') && folder.nameOf('fieldtest_constraints');
  if (unread)
    problems.warning({ file: unread }, 'There is no fieldtest file, so this one is not read.');

  const timeSheet = await folder.sheet('itemtime', problems);
  const times = timeSheet
    ? readItemTimes(timeSheet, pool && new Set([...pool.ids, ...fieldTestIds]), problems)
    : new Map<string, TimeParameters>();
  const uncertainty =
    pool && settings ? await readUncertainty(folder, pool, settings, edition, problems) : [];

  if (problems.errors > errors || !settings || !pool || !blueprint || !items) return null;
  const parameters = pool.parameters.filter((item) => item !== null);
  const models = parameters.map((item) => responseModel(item, settings.scaling));
  const designed = readDesign(
    { settings, blueprint, items: models, attributes: items, times },
    problems,
  );
  const families = uncertainty.flatMap((stated, item) => (variationOf(stated) ? item : []));
  const answerKeys = settings.answerKey
    ? readAnswerKeys(
        settings.answerKey,
        {
          itemattrib: itemSheet ?? undefined,
          fieldtest: batchSheet ?? undefined,
          poolIds: pool.ids,
          fieldTestIds,
          scoreCounts: new Map([
            ...models.map(({ b }, item) => [pool.ids[item], b.length + 1] as const),
            ...(batch?.items ?? []).map(({ id, b }) => [id, b.length + 1] as const),
          ]),
          familyIds: families.map((item) => pool.ids[item]),
        },
        problems,
      )
    : new Map<string, AnswerKey>();
  return problems.errors > errors
    ? null
    : {
        ...designed,
        reading: readingOf(pool),
        itemIds: pool.ids,
        items: models,
        parameters,
        families,
        uncertainty: usesBayes(settings) ? uncertainty : [],
        errors: uncertainty.some(Boolean)
          ? models.map((model, item) => curveErrorOf(model, uncertainty[item]))
          : [],
        times,
        answerKeys,
        fieldTestIds,
        fieldTest,
      };
}

/** Each condition is evaluated for each item, so the last limit is on their product. */
const SIZE_LIMITS = { items: 100_000, constraints: 50_000, product: 500_000_000 };

function isTooLarge(
  pool: Sheet | null | undefined,
  constraints: Sheet | null | undefined,
  problems: Problems,
): boolean {
  const [items, rows] = [pool, constraints].map((sheet) => (sheet?.rows.length ?? 1) - 1);
  const [most, errors] = [
    Math.floor(Math.min(SIZE_LIMITS.constraints, SIZE_LIMITS.product / items)),
    problems.errors,
  ];
  if (pool && items > SIZE_LIMITS.items)
    problems.error(
      { file: pool.file },
      `A pool can have at most ${SIZE_LIMITS.items} items, and this one has ${items}.`,
    );
  else if (constraints && rows > most)
    problems.error(
      { file: constraints.file },
      `A pool of ${items} items can have at most ${most} constraints, and there are ${rows}.`,
    );
  return problems.errors > errors;
}

function sizesOf(settings: Settings | null): SizeSettings | undefined {
  if (!settings) return undefined;
  const { length, stimuli, itemsPerStimulus } = settings;
  return {
    length,
    stimuli,
    itemsPerStimulus,
  };
}

/** The program's pool on a grid of abilities, for estimation and item selection. */
export function poolGridOf({ items, settings, uncertainty }: Program): PoolGrid {
  return PoolGrid.around(items, settings.prior, uncertainty);
}

/** How the program estimates ability during a test, or at its end. */
export function scoringMethodOf(
  { settings }: Program,
  stage: 'interim' | 'final',
  prior: Prior = settings.prior,
): ScoringMethod {
  const { bounds, integration } = settings.estimator;
  return { estimator: settings.estimator[stage], prior, bounds, integration };
}
