import { join } from 'node:path';
import { loadSolver, SolverTimeoutError } from '@umbra/assembly';
import { percent, splitBank, type SplitRequest, type SplitResult } from '@umbra/bank-split';
import { loadProgram } from '@umbra/program';
import { abbreviatedList, InputError, Problems } from '@umbra/tables';
import type { Command } from 'commander';
import { folderCommand, numberFrom, wholeNumber, type FolderOptions } from '../arguments';
import { readProgramFolder } from '../files';
import { refuseEarlierPools, writePoolFolders } from '../pool-folders';
import { print, printJson, printProblems, printTable } from '../print';

interface SplitOptions extends FolderOptions, Omit<SplitRequest, 'onRound'> {
  readonly out: string;
}

/** The lists of advice are cut to this many lines. `--json` has them whole. */
const MOST_SHOWN = 8;

export function addSplit(umbra: Command): void {
  folderCommand(umbra, 'split', 'divide an item bank into parallel pools, and say what it lacks', [
    'examples/literacy --pools 2 --out pools',
    'my-bank --pools 3 --share-required --out pools --json',
  ])
    .requiredOption('--pools <n>', 'how many pools', wholeNumber(1, 100))
    .requiredOption('--out <dir>', 'the folder for the programs pool-1, pool-2, ...')
    .option(
      '--share-required',
      'put the items that every test must have, and the reference form, into every pool',
    )
    .option(
      '--tolerance <share>',
      "the most by which the pools' predicted mean standard errors may differ",
      numberFrom(0, 10),
      0.03,
    )
    .option('--seed <s>', 'a seed gives the same pools', '1')
    .action(split);
}

async function split(folder: string, options: SplitOptions): Promise<void> {
  const { out, set = [] } = options;
  const problems = new Problems();
  const files = await readProgramFolder(folder);
  const program = await loadProgram(files, set, problems);
  if (!program) throw new InputError(problems.all);
  await refuseEarlierPools(out);

  process.stderr.write(`Checking the bank of ${program.items.length} items\n`);
  const { result, folders } = await splitBank(
    await loadSolver(),
    { files, program },
    { ...options, onRound: printRound },
    problems,
  ).catch((error: unknown) => {
    throw error instanceof SolverTimeoutError
      ? InputError.at({ file: program.blueprint.file }, `${error.message} Ask for fewer pools.`)
      : error;
  });
  await writePoolFolders(
    out,
    result.pools.map(({ name }, k) => ({ name, files: folders[k] })),
  );

  printProblems(problems.all);
  if (options.json) return printJson({ ok: true, ...result });
  printPools(result, out);
  printShortAreas(result, program.settings.exposure.maxRate);
  printItemsToWrite(result);
}

/** The solver blocks the thread, so a progress bar could not redraw itself. */
function printRound(round: number, difference: number | null): void {
  const best =
    difference === null ? '' : `: the best pools so far differ by ${percent(difference)}`;
  process.stderr.write(`Dividing, round ${round}${best}\n`);
}

function printPools({ pools, difference, shared }: SplitResult, out: string): void {
  printTable([
    ['Pool', 'Items', 'Passages', 'Field-test items', 'Predicted mean SE', 'Exposure floor'],
    ...pools.map((pool) => [
      join(out, pool.name),
      pool.items.length,
      pool.passages,
      pool.fieldTestItems.length,
      pool.meanStandardError.toFixed(3),
      pool.exposureFloor.toFixed(2),
    ]),
  ]);
  if (pools.length > 1) print('', `The standard errors differ by ${percent(difference)}.`);
  if (shared.length > 0) print(`In every pool: ${abbreviatedList(shared, 100)}`);
}

function printShortAreas({ shortAreas }: SplitResult, maxRate: number): void {
  if (shortAreas.length === 0) return;
  print('', `Too few items for the exposure target of ${maxRate}:`);
  printTable([
    ['In the bank', 'Lowest rate', 'Add about', 'For'],
    ...shortAreas
      .slice(0, MOST_SHOWN)
      .map((area) => [
        sizeOf(area.passages, area.items),
        area.rate.toFixed(2),
        sizeOf(area.morePassages, area.moreItems),
        abbreviatedList(area.constraints, 4) || 'the rules for passages, enemies and AllOrNone',
      ]),
  ]);
}

function sizeOf(passages: number, items: number): string {
  return Object.entries({ passage: passages, item: items })
    .filter(([, count]) => count > 0)
    .map(([noun, count]) => `${count} ${noun}${count > 1 ? 's' : ''}`)
    .join(', ');
}

function printItemsToWrite({ itemsToWrite }: SplitResult): void {
  if (itemsToWrite.length === 0) return;
  print('', "The new items that would lower a pool's standard error most:");
  printTable([
    ['Difficulty', 'Gain', 'In the bank', 'Example', 'Kind'],
    ...itemsToWrite
      .slice(0, MOST_SHOWN)
      .map(({ difficulty, gain, items, example, areas }) => [
        difficulty.toFixed(2),
        percent(gain, 2),
        items,
        example,
        areas.map(({ label }) => label).join('; ') || 'in no content area',
      ]),
  ]);
}
