import { resolve } from 'node:path';
import {
  calibrateBank,
  CalibrationError,
  itemsToWrite,
  MAX_ITERATIONS,
  newProgramFiles,
  updatedProgramFiles,
  type BankCalibration,
  type CalibrationRequest,
} from '@umbra/bank-calibration';
import { MODELS } from '@umbra/irt';
import { loadProgram } from '@umbra/program';
import { InputError, Problems } from '@umbra/tables';
import type { Command } from 'commander';
import {
  addColumns,
  command,
  jsonOption,
  RESPONSE_LOG_HELP,
  setOption,
  wholeNumber,
} from '../arguments';
import { replaceableFilesIn, writeCalibratedFolder } from '../calibrate/folder';
import {
  printCalibration,
  REPORT_FILE,
  reportFileOf,
  resultOf,
  warnOfProblems,
} from '../calibrate/report';
import { readRequest, type LinkedProgram, type RequestOptions } from '../calibrate/request';
import { withPassRunner } from '../calibrate/threads';
import { CommandInput } from '../input';
import { describeProblem, printJson, printProblems } from '../print';
import { withShareDone } from '../progress';
import type { CalibrationResult, LogReading } from '../results';
import { DEFAULT_WORKERS } from '../simulation';

export interface CalibrateOptions extends RequestOptions {
  readonly out?: string;
  readonly workers: number;
}

export function addCalibrate(umbra: Command): void {
  command(
    umbra,
    'calibrate',
    "estimate items' parameters from responses, and write a program folder",
    [
      'answers.csv --model 2PL --out my-program',
      'answers.csv --model 3PL,GPC --groups grade --out my-program',
      'this-year.csv --link my-program --out next-version',
    ],
  )
    .argument('<log>', RESPONSE_LOG_HELP)
    .option(
      '--model <model>',
      `one of ${MODELS.join(', ')}; or two, as in 2PL,GPC, for items with two scores and with more; or a file with the columns ID and MODEL`,
    )
    .option('--out <dir>', 'the folder for the program (default: only print the estimates)')
    .option(
      '--link <dir>',
      "put the estimates on the scale of this program's pool, take the models from it, and look for drift",
    )
    .option(
      '--no-priors',
      'estimate by maximum likelihood alone (default: with the priors of fieldTest.prior)',
    )
    .option(
      '--groups <columns>',
      "the log's columns whose groups each have their own mean and variance (a column group needs no naming)",
      addColumns,
    )
    .option(
      '--reference-group <label>',
      'the group that sets the scale, without --link (default: the largest)',
    )
    .option(
      '--max-iterations <n>',
      'give up after so many',
      wholeNumber(1, 100_000),
      MAX_ITERATIONS,
    )
    .option(
      '--workers <w>',
      'worker threads; they do not change the result',
      wholeNumber(1, 64),
      DEFAULT_WORKERS,
    )
    .addOption(setOption())
    .addOption(jsonOption())
    .action(async (log: string, options: CalibrateOptions, self: Command) => {
      const misuse = calibrationUsageErrorOf(log, options);
      if (misuse) self.error(`error: ${misuse}`);
      const input = new CommandInput();
      const result = await calibrateLog(input, log, options);
      if (options.json) printJson({ ...result, warnings: input.problems.all });
      else printCalibration(result, options.out);
    });
}

export function calibrationUsageErrorOf(
  log: string,
  { model, link, out }: CalibrateOptions,
): string | null {
  if (model === undefined && link === undefined)
    return 'name a model, as in --model 2PL, or a program to take the models from, with --link';
  if (out === undefined) return null;
  const outputs = [resolve(out), resolve(out, REPORT_FILE)];
  const lost = [log, link].find((path) => path !== undefined && outputs.includes(resolve(path)));
  return lost ? `the output would overwrite ${lost}: choose another --out` : null;
}

export async function calibrateLog(
  input: CommandInput,
  log: string,
  options: CalibrateOptions,
): Promise<CalibrationResult> {
  const { problems } = input;
  if (options.out !== undefined) await replaceableFilesIn(options.out);
  const { request, linked } = await readRequest(input, log, options);
  input.accept();
  const printed = problems.all.length;
  const fail = (message: string): never => {
    problems.error({ file: log }, message);
    throw new InputError(problems.all.slice(input.quiet ? 0 : printed));
  };

  const calibration = await withPassRunner(request.responses, options.workers, (runner) =>
    withShareDone(input.withProgress, 'Fitting', (onProgress) =>
      calibrateBank(request, { runner, onProgress }),
    ),
  ).catch((error: unknown) => {
    if (error instanceof CalibrationError) fail(error.message);
    throw error;
  });
  warnOfProblems(calibration, new Set(linked?.program.itemIds), log, problems);
  if (calibration.items.every(({ problem }) => problem)) fail('No item has an estimate.');

  const result = resultOf(calibration, input.logReading as LogReading);
  if (options.out !== undefined)
    await writeProgram(options.out, { request, linked, calibration, result }, options, problems);
  if (!input.quiet) printProblems(problems.all.slice(printed));
  return result;
}

async function writeProgram(
  out: string,
  {
    request,
    linked,
    calibration,
    result,
  }: {
    request: CalibrationRequest;
    linked: LinkedProgram | null;
    calibration: BankCalibration;
    result: CalibrationResult;
  },
  { set = [] }: CalibrateOptions,
  problems: Problems,
): Promise<void> {
  const items = itemsToWrite(request, calibration, problems);
  const files = linked
    ? await updatedProgramFiles(linked, set, calibration, items, problems)
    : newProgramFiles(request, set, calibration, items);
  if (linked) {
    const found = new Problems();
    await loadProgram(files, [], found);
    const fault = found.all.find(({ severity }) => severity === 'error');
    if (fault)
      problems.warning(
        { file: out },
        `The folder needs an edit before it can be used. ${describeProblem(fault)}`,
      );
  }
  await writeCalibratedFolder(out, [
    ...files,
    reportFileOf(result, new Set(items.map(({ id }) => id))),
  ]);
}
