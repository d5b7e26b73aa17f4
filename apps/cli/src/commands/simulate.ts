import { availableParallelism } from 'node:os';
import { join, resolve } from 'node:path';
import { diagnose, loadSolver, type Solver } from '@umbra/assembly';
import type { Program } from '@umbra/program';
import {
  replayedExaminees,
  runCohorts,
  simulatedExaminees,
  warmUp,
  warmUpSize,
  type Simulee,
  type Summary,
} from '@umbra/simulation';
import { Option, type Command } from 'commander';
import { abilities, folderCommand, wholeNumber, type FolderOptions } from '../arguments';
import { Input } from '../input';
import { writeOutput } from '../output-folder';
import { printTable, printJson } from '../print';
import { withProgress } from '../progress';
import { SIMULATION_FILES, writeSimulation } from '../simulation-files';
import { withWorkers } from '../worker-runner';

interface SimulateOptions extends FolderOptions {
  readonly examinees?: number;
  readonly out: string;
  readonly seed: string;
  readonly theta?: readonly number[];
  readonly concurrency: number;
  readonly workers: number;
  readonly responses?: string;
}

export function addSimulate(umbra: Command): void {
  folderCommand(
    umbra,
    'simulate',
    'deliver adaptive tests to simulated examinees, or replay real answers',
    [
      'examples/literacy --examinees 1000 --out out',
      'examples/literacy --examinees 1000 --concurrency 1000 --out out',
      'examples/literacy --examinees 300 --theta=-2,0,2 --set exposure.maxRate=1 --out out',
      'my-program --responses answers.csv --out out',
    ],
  )
    .option(
      '--examinees <n>',
      'how many tests; with --responses, the default is all',
      wholeNumber(1, 1e8),
    )
    .requiredOption('--out <dir>', `the folder for ${SIMULATION_FILES.join(', ')}`)
    .option('--seed <s>', 'a seed gives the same tests, whatever --workers is', '1')
    .addOption(
      new Option(
        '--theta <list>',
        'true abilities to cycle through (default: draws from the prior)',
      )
        .argParser(abilities)
        .conflicts('responses'),
    )
    .option(
      '--concurrency <c>',
      'how many examinees start before any of them ends',
      wholeNumber(1, 1e8),
      1,
    )
    .option(
      '--workers <w>',
      'worker threads',
      wholeNumber(1, 64),
      Math.min(availableParallelism(), 4),
    )
    .option('--responses <file>', 'real answers to replay in place of simulated ones')
    .action(simulate);
}

async function simulate(folder: string, options: SimulateOptions, command: Command): Promise<void> {
  const { out, seed, concurrency, responses } = options;
  if (options.examinees === undefined && responses === undefined)
    command.error('error: give --examinees, or --responses');
  if (
    responses !== undefined &&
    SIMULATION_FILES.some((name) => resolve(out, name) === resolve(responses))
  ) {
    command.error(`error: the output would overwrite ${responses}: choose another --out`);
  }

  const input = new Input();
  const program = await input.program(folder, options);
  const { settings } = program;
  const solver = await loadSolver();
  const { forced } = diagnose(
    solver,
    program,
    { maxRate: settings.exposure.maxRate, unusable: false },
    input.problems,
  );
  const { count, simulees } = await examineesOf(solver, program, options, input);
  input.accept();

  const summary = await writeOutput(out, SIMULATION_FILES, (append) =>
    withWorkers(program, options.workers, async (runner) => {
      const counts = await withProgress('Warming up', warmUpSize(settings), (tick) =>
        warmUp(runner, settings, seed, tick),
      );
      const records = runCohorts(runner, settings.exposure, counts, simulees, concurrency);
      return withProgress('Testing', count, (tick) =>
        writeSimulation(append, { program, forced, seed, concurrency }, records, tick),
      );
    }),
  );
  if (options.json) printJson(summary);
  else printSummary(summary, settings.exposure.maxRate, out);
}

async function examineesOf(
  solver: Solver,
  program: Program,
  { examinees, responses: file, seed, theta }: SimulateOptions,
  input: Input,
): Promise<{ count: number; simulees: Iterator<Simulee> }> {
  if (file === undefined) {
    const count = examinees ?? 0;
    return { count, simulees: simulatedExaminees(count, seed, theta ?? program.settings.prior) };
  }
  const { problems } = input;
  const records = (await input.log(file, program)).slice(0, examinees);
  if (problems.errors > 0) return { count: 0, simulees: [].values() };
  if (examinees !== undefined && records.length < examinees) {
    problems.warning(
      { file },
      `The file holds ${records.length} examinees, not the ${examinees} of --examinees. All of them are replayed.`,
    );
  }
  return {
    count: records.length,
    simulees: replayedExaminees(solver, program, { file, records }, seed, problems).values(),
  };
}

function printSummary(summary: Summary, maxRate: number, out: string): void {
  const fixed = (value: number | null): string => value?.toFixed(3) ?? 'not known';
  const target = maxRate < 1 ? `target ${maxRate}` : 'no control';
  const forced =
    summary.maxExposure > summary.maxUnforcedExposure ? ', apart from forced items' : '';
  const { fallback } = summary.solverPaths;
  printTable([
    ['Examinees', summary.examinees],
    ['RMSE', fixed(summary.rmse)],
    ['Bias', fixed(summary.bias)],
    ['Mean standard error', fixed(summary.meanSe)],
    ['Highest exposure', `${fixed(summary.maxUnforcedExposure)}${forced} (${target})`],
    ['Unused items', `${(100 * summary.unusedShare).toFixed(0)}%`],
    ['Blueprint violations', summary.violations],
    ['Time for a selection', `${summary.msPerSelection.toFixed(2)} ms`],
    ...(fallback > 0 ? [['Not proven optimal', `${fallback} shadow tests`] as const] : []),
    ['Files', join(out, `{${SIMULATION_FILES.join(',')}}`)],
  ]);
}
