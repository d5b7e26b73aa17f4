import {
  assemblePools,
  bankOf,
  diagnose,
  divideByContent,
  EVERY_POOL,
  exposureNeeds,
  findConflict,
  itemNeeds,
  reportThinBank,
  sharedUnits,
  type Bank,
  type ExposureNeed,
  type PoolsRequest,
  type Solver,
} from '@umbra/assembly';
import { unitsOf } from '@umbra/blueprint';
import { BankFiles, checkSameMeaning, loadProgram, type Program } from '@umbra/program';
import { conflictInAnyPool, diagnoseSubPools, subPoolPrograms } from '@umbra/session';
import { abbreviatedList, InputError, Problems, type SourceFile } from '@umbra/tables';

export interface SplitRequest extends Pick<PoolsRequest, 'tolerance' | 'seed' | 'onRound'> {
  readonly pools: number;
  readonly shareRequired?: boolean;
}

export interface SplitResult {
  /** The abilities of `standardErrors`. */
  readonly theta: readonly number[];
  readonly pools: readonly {
    readonly name: string;
    readonly items: readonly string[];
    readonly passages: number;
    readonly fieldTestItems: readonly string[];
    readonly meanStandardError: number;
    readonly standardErrors: readonly number[];
    readonly exposureFloor: number;
  }[];
  readonly difference: number;
  readonly shared: readonly string[];
  readonly shortAreas: readonly ExposureNeed[];
  readonly itemsToWrite: readonly {
    readonly areas: readonly { readonly id: string; readonly label: string }[];
    readonly items: number;
    readonly example: string;
    readonly difficulty: number;
    readonly gain: number;
  }[];
}

/** Each explanation takes several solves, so only this many forced items get one. */
const MOST_EXPLAINED = 12;

/** Divides a program into pools, and returns the files of each. Throws an InputError if it cannot. */
export async function splitBank(
  solver: Solver,
  { files, program }: { files: readonly SourceFile[]; program: Program },
  options: SplitRequest,
  problems: Problems,
): Promise<{ result: SplitResult; folders: SourceFile[][] }> {
  const { itemIds, items, settings, design } = program;
  const bankFiles = await BankFiles.of(files, program);
  const { stimulusIds } = bankFiles;
  const { required, forced } = requiredItems(solver, program, options, problems);
  stopOnErrors(problems);

  const bank = bankOf(program.blueprint, {
    pools: options.pools,
    subPools: design.pools,
    together: passagesOf(itemIds, stimulusIds),
    poolOf: (item) => (required.has(itemIds[item]) ? EVERY_POOL : undefined),
  });
  const request = {
    ...options,
    items,
    prior: settings.prior,
    maxRate: settings.exposure.maxRate,
    forced: new Set(
      unitsOf(
        program.blueprint,
        forced.map((id) => itemIds.indexOf(id)),
      ),
    ),
    spread: design.subscores.map((subscore) => subscore.items),
  };
  const assembled = assemblePools(solver, bank, request);
  if (!assembled) reportThinBank(solver, bank, problems);
  else if (assembled.difference > options.tolerance)
    problems.error(
      { file: program.reading.file },
      `The bank is too thin for ${options.pools} pools that measure equally well: in the best division found, their mean standard errors are ${percent(assembled.difference)} apart. Ask for fewer pools, or raise --tolerance.`,
    );
  if (!assembled || problems.errors > 0) throw new InputError(problems.all);

  const operational = assembled.pools.map((pool) => pool.items.map((item) => itemIds[item]));
  const fieldTests = fieldTestsOf(solver, program, { operational, stimulusIds }, options, problems);
  const pools = assembled.pools.map((pool, k) => ({
    name: `pool-${k + 1}`,
    ...pool,
    items: operational[k],
    passages: passagesOf(operational[k], stimulusIds).length,
    fieldTestItems: fieldTests[k],
  }));
  const folders = pools.map((pool) =>
    bankFiles.filesWith(new Set([...pool.items, ...pool.fieldTestItems])),
  );
  for (const [k, { name }] of pools.entries())
    await checkPool(solver, program, { name, files: folders[k] }, problems);
  stopOnErrors(problems);

  const result = {
    theta: assembled.points.map(({ theta }) => theta),
    pools,
    difference: assembled.difference,
    shared: sharedIds(bank, itemIds),
    shortAreas: exposureNeeds(bank, request, assembled),
    itemsToWrite: itemNeeds(bank, request, assembled).map((need) => ({
      ...need,
      example: itemIds[need.example],
    })),
  };
  return { result, folders };
}

export function percent(share: number, digits = 1): string {
  return `${(100 * share).toFixed(digits)}%`;
}

function stopOnErrors(problems: Problems): void {
  if (problems.errors > 0) throw new InputError(problems.all);
}

function sharedIds(bank: Bank, itemIds: readonly string[]): string[] {
  const shared = sharedUnits(bank);
  return itemIds.filter((_, item) => shared.has(item));
}

/** The positions of each passage's items among `ids`. */
function passagesOf(ids: readonly string[], stimulusIds: BankFiles['stimulusIds']): number[][] {
  const passages = new Map<string, number[]>();
  ids.forEach((id, item) => {
    const stimulus = stimulusIds.get(id);
    if (stimulus !== undefined) passages.set(stimulus, [...(passages.get(stimulus) ?? []), item]);
  });
  return [...passages.values()];
}

/**
 * The ids of the items that every pool needs, and of those among them that every test has. They are
 * an error unless the pools may share them.
 */
function requiredItems(
  solver: Solver,
  program: Program,
  { pools, shareRequired }: SplitRequest,
  problems: Problems,
): { required: Set<string>; forced: readonly string[] } {
  const { blueprint, settings } = program;
  // What the bank as a whole is warned of does not concern its pools.
  const found = problems.errorsOnly();
  const { forced } = diagnose(solver, program, { maxRate: 1, unusable: false }, found);
  const inSubPools = diagnoseSubPools(solver, program, found).flatMap((pool) => pool.forced);
  const inEveryTest = [...new Set([...forced, ...inSubPools])];
  const { referenceForm } = settings.scores;
  const mayShare = shareRequired || pools === 1;
  if (!mayShare && inEveryTest.length > 0)
    problems.error(
      { file: blueprint.file },
      `The pools would have to share items: every test${forced.length > 0 ? '' : ' of a sub-pool'} must have ${abbreviatedList(inEveryTest)}, because of ${abbreviatedList(causesOf(solver, program, inEveryTest))}. Change that, or let the pools share these items with --share-required.`,
    );
  if (!mayShare && referenceForm.length > 0)
    problems.error(
      { file: 'program.yaml', column: 'scores.referenceForm' },
      'Each pool would need the items of the reference form. Let the pools share them with --share-required, or leave the form out with --set "scores.referenceForm=[]".',
    );
  return { required: new Set([...inEveryTest, ...referenceForm]), forced };
}

/** The ids of the constraints that force these items into every test. */
function causesOf(solver: Solver, program: Program, ids: readonly string[]): string[] {
  const causes = ids
    .slice(0, MOST_EXPLAINED)
    .flatMap((id) => conflictInAnyPool(solver, program, [program.itemIds.indexOf(id)]));
  return [...new Set(causes)];
}

/**
 * The ids of each pool's field-test items. One that belongs to an operational passage follows it.
 * If the items are too few to give each pool a field test, the first pool gets them all.
 */
function fieldTestsOf(
  solver: Solver,
  { fieldTest, fieldTestIds: ids }: Program,
  { operational, stimulusIds }: { operational: string[][] } & Pick<BankFiles, 'stimulusIds'>,
  { pools, seed }: SplitRequest,
  problems: Problems,
): string[][] {
  const allInFirst = operational.map((_, pool) => (pool === 0 ? [...ids] : []));
  if (!fieldTest) return allInFirst;
  const poolOfStimulus = new Map(
    operational.flatMap((own, pool) => own.map((id) => [stimulusIds.get(id), pool] as const)),
  );
  poolOfStimulus.delete(undefined);
  const bank = bankOf(fieldTest.blueprint, {
    pools,
    subPools: [],
    together: passagesOf(ids, stimulusIds),
    poolOf: (item) => poolOfStimulus.get(stimulusIds.get(ids[item])),
  });
  const divided = divideByContent(solver, bank, seed);
  if (divided) return divided.map((items) => items.map((item) => ids[item]));
  problems.warning(
    { file: fieldTest.places[0].file },
    `These items are too few for ${pools} field tests that meet their constraints, so pool-1 has them all.`,
  );
  return allInFirst;
}

/** Reads a pool's files back as any command would, and reports its errors. */
async function checkPool(
  solver: Solver,
  bank: Program,
  { name, files }: { name: string; files: readonly SourceFile[] },
  problems: Problems,
): Promise<void> {
  const own = new Problems();
  const pool = await loadProgram(files, [], own);
  if (pool) {
    checkSameMeaning(bank, pool, own);
    for (const { blueprint } of [pool, ...subPoolPrograms(pool).map(({ program }) => program)])
      findConflict(solver, blueprint, own);
    if (pool.fieldTest && pool.settings.fieldTest.count > 0)
      findConflict(solver, pool.fieldTest.blueprint, own);
  }
  // The rows are those of files that are never written.
  for (const { file, column, message } of own.each.filter(({ severity }) => severity === 'error'))
    problems.error({ file, column }, `In ${name}: ${message}`);
}
