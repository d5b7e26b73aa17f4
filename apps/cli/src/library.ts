// The package's entry for scripts. All that it exports is kept in later releases.
import { overridesFrom } from '@umbra/program';
import { REPORT_FILES } from '@umbra/report-files';
import { technicalReportOptions } from '@umbra/reports';
import { InputError } from '@umbra/tables';
import { z } from 'zod';
import { overwrites } from './arguments';
import { assembleFolder, usageErrorOf } from './commands/assemble';
import { calibrateLog, calibrationUsageErrorOf } from './commands/calibrate';
import { checkFolder } from './commands/check';
import { scoreLog } from './commands/score';
import { simulateFolder } from './commands/simulate';
import { CommandInput } from './input';
import type {
  AssembleResult,
  CalibrationResult,
  CheckResult,
  Problem,
  ReportResult,
  ScoreResult,
  SimulationResult,
} from './results.js';
import { DEFAULT_WORKERS } from './simulation';
import { reportOnFolder, writeReport } from './technical-report';

export type {
  AssembleResult,
  CalibratedItem,
  CalibrationResult,
  CheckResult,
  ItemStatistics,
  LogReading,
  PoolReading,
  Population,
  Problem,
  ReportHeadline,
  ReportResult,
  Score,
  ScoreResult,
  SimulationResult,
  Subscore,
} from './results.js';

export interface Options {
  /** Changes to the folder's settings, in the shape of `program.yaml`. */
  readonly settings?: Readonly<Record<string, unknown>>;
}

export interface AssembleOptions extends Options {
  readonly theta?: readonly number[];
  readonly objective?: 'information' | 'maximin' | 'target' | 'target-score' | 'settings';
  readonly target?: readonly number[];
  /** A list of abilities for each form, in place of `theta`. */
  readonly formTheta?: readonly (readonly number[])[];
  /** A list of targets for each form, in place of `target`. */
  readonly formTarget?: readonly (readonly number[])[];
  readonly forms?: number;
  readonly overlap?: number;
  /** In seconds. */
  readonly timeLimit?: number;
}

export interface SimulateOptions extends Options {
  readonly examinees: number;
  /** Limits the tests to one of the sub-pools in the setting `pools`. */
  readonly pool?: string;
  readonly seed?: string | number;
  /** True abilities to cycle through, in place of draws from the prior. */
  readonly theta?: readonly number[];
  readonly concurrency?: number;
  readonly workers?: number;
  /** A folder for the files of `umbra simulate`. */
  readonly out?: string;
}

/** It needs `model` or `link`. */
export interface CalibrateOptions extends Options {
  /** A model such as `2PL`, two such as `2PL,GPC`, or the path of a file of models. */
  readonly model?: string;
  /** A program folder, whose pool gives the scale and the models. */
  readonly link?: string;
  /** The default is true. */
  readonly priors?: boolean;
  /** The log's columns whose groups each have their own mean and variance. */
  readonly groups?: readonly string[];
  readonly referenceGroup?: string;
  readonly maxIterations?: number;
  readonly workers?: number;
  /** A folder for the program. */
  readonly out?: string;
}

export interface ReportOptions extends Options {
  /** The period in which the tests started. Each end is a date, which is a whole day in UTC, or a time with its offset. */
  readonly from?: string;
  readonly to?: string;
  /** The log's columns of group labels. The default is those named `group` or `group_<variable>`. */
  readonly by?: readonly string[];
  /** A group or a month with fewer tests is suppressed. The default is 10. */
  readonly minGroupSize?: number;
  /** For DIF, each as `variable=label`. */
  readonly referenceGroup?: readonly string[];
  /** Leaves out the items' options, which show their keys. */
  readonly hideKeys?: boolean;
  /** A folder for report.html and its CSV files. */
  readonly out?: string;
}

/** The input cannot be used. */
export class UmbraError extends Error {
  readonly problems: readonly Problem[];

  constructor(problems: readonly Problem[]) {
    const first = problems.find(({ severity }) => severity === 'error');
    super(
      [first?.file, first?.row && `row ${first.row}`, first?.column].filter(Boolean).join(', ') +
        `: ${first?.message}`,
    );
    this.name = 'UmbraError';
    this.problems = problems;
  }
}

type Warned<Result> = Result & { readonly warnings: readonly Problem[] };

const abilities = z.array(z.number().min(-1e6).max(1e6)).min(1).optional();
const common = z.strictObject({ settings: z.record(z.string(), z.unknown()).default({}) });

function parsed<Shape extends { settings: Record<string, unknown> }>(
  schema: z.ZodType<Shape>,
  options: unknown,
): Shape & { set: ReturnType<typeof overridesFrom> } {
  const { data, error } = schema.safeParse(options);
  if (!data) throw new TypeError(z.prettifyError(error as z.ZodError));
  return { ...data, set: overridesFrom(data.settings) };
}

async function run<Result>(
  work: (input: CommandInput) => Promise<Result>,
): Promise<Warned<Result>> {
  const input = new CommandInput(true);
  try {
    return { ...(await work(input)), warnings: input.problems.all };
  } catch (error) {
    throw error instanceof InputError ? new UmbraError(error.problems) : error;
  }
}

/** Finds every problem in a program folder. It does not throw for those. */
export async function check(folder: string, options: Options = {}): Promise<CheckResult> {
  return (await checkFolder(new CommandInput(true), folder, parsed(common, options))).result;
}

/** Assembles fixed forms. It holds the thread while it solves. */
export async function assemble(
  folder: string,
  options: AssembleOptions = {},
): Promise<Warned<AssembleResult>> {
  const schema = common.extend({
    theta: abilities,
    objective: z
      .enum(['information', 'maximin', 'target', 'target-score', 'settings'])
      .default('information'),
    target: abilities,
    formTheta: z.array(abilities.unwrap()).min(1).max(10_000).optional(),
    formTarget: z.array(abilities.unwrap()).min(1).max(10_000).optional(),
    forms: z.int().min(1).max(10_000).optional(),
    overlap: z.int().min(0).optional(),
    timeLimit: z.number().min(0.1).optional(),
  });
  const request = parsed(schema, options);
  const misuse = usageErrorOf(request);
  if (misuse) throw new TypeError(misuse);
  return run((input) => assembleFolder(input, folder, request));
}

/** Scores the file of responses at the path `log`. */
export async function score(
  folder: string,
  log: string,
  options: Options = {},
): Promise<Warned<ScoreResult>> {
  return run(async (input) => (await scoreLog(input, folder, log, parsed(common, options))).result);
}

/** Estimates the items' parameters from the file of responses at the path `log`. */
export async function calibrate(
  log: string,
  options: CalibrateOptions,
): Promise<Warned<CalibrationResult>> {
  const schema = common.extend({
    model: z.string().optional(),
    link: z.string().optional(),
    priors: z.boolean().default(true),
    groups: z.array(z.string()).optional(),
    referenceGroup: z.string().optional(),
    maxIterations: z.int().min(1).max(100_000).optional(),
    workers: z.int().min(1).max(64).default(DEFAULT_WORKERS),
    out: z.string().optional(),
  });
  const request = parsed(schema, options);
  const misuse = calibrationUsageErrorOf(log, request);
  if (misuse) throw new TypeError(misuse);
  return run((input) => calibrateLog(input, log, request));
}

/** Makes the technical report on the file of responses at the path `log`. */
export async function report(
  folder: string,
  log: string,
  options: ReportOptions = {},
): Promise<Warned<ReportResult>> {
  const schema = technicalReportOptions.safeExtend({ ...common.shape, out: z.string().optional() });
  const { from, to, by, minGroupSize, referenceGroup, hideKeys, out, set } = parsed(
    schema,
    options,
  );
  if (out !== undefined && overwrites(log, out, REPORT_FILES))
    throw new TypeError(`The output would overwrite ${log}.`);
  const request = { from, to, by, minGroupSize, referenceGroup, hideKeys };
  return run((input) =>
    writeReport(out, () => reportOnFolder(input, folder, log, request, { set })),
  );
}

/** Delivers tests to simulated examinees, on worker threads. */
export async function simulate(
  folder: string,
  options: SimulateOptions,
): Promise<Warned<SimulationResult>> {
  const schema = common.extend({
    examinees: z.int().min(1).max(1e8),
    seed: z.union([z.string(), z.number()]).transform(String).default('1'),
    theta: abilities,
    concurrency: z.int().min(1).default(1),
    workers: z.int().min(1).max(64).default(DEFAULT_WORKERS),
    out: z.string().optional(),
    pool: z.string().optional(),
  });
  return run((input) => simulateFolder(input, folder, parsed(schema, options)));
}
