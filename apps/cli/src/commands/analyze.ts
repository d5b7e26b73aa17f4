import { basename, join } from 'node:path';
import type { Finding } from '@umbra/forensics';
import { ReportOptionError, REPORTS, runReport } from '@umbra/reports';
import type { LoggedTest } from '@umbra/response-log';
import { recordedResponses } from '@umbra/scoring';
import { recordedTest, SimulatedServices, wholeLogOf, type TestRecord } from '@umbra/simulation';
import { csvLines, InputError } from '@umbra/tables';
import type { Command } from 'commander';
import { affectedRows } from '../affected-file';
import {
  addColumns,
  folderCommand,
  referenceGroupOption,
  refuseToOverwriteInput,
  RESPONSE_LOG_HELP,
  type FolderOptions,
} from '../arguments';
import { describeDif, difCsv, difSummaries } from '../dif-output';
import { CommandInput } from '../input';
import { analyseOptions, describeWrongKeys } from '../option-analysis';
import { writeOutput } from '../output-folder';
import { printJson, printTable } from '../print';
import { withProgress } from '../progress';
import {
  describeFindings,
  describeReliability,
  describeSubscores,
  RESULT_FILES,
  writeResults,
  type Run,
} from '../result-files';
import {
  SCREENING_FILES,
  screeningAlerts,
  screeningRows,
  screeningSummary,
  screenLog,
} from '../screening-files';

const FILES = [
  ...RESULT_FILES,
  'affected.csv',
  'dif.csv',
  'options.csv',
  ...SCREENING_FILES,
] as const;

/** These alerts say that the answers do not show the examinee's ability. */
const UNMEASURED = ['rapid-responding', 'speededness'];

interface AnalyzeOptions extends FolderOptions {
  readonly out: string;
  readonly seed: string;
  readonly excludeFlagged?: boolean;
  readonly groups?: readonly string[];
  readonly referenceGroup?: readonly string[];
}

export function addAnalyze(umbra: Command): void {
  folderCommand(
    umbra,
    'analyze',
    'score a past administration, calibrate its field-test items, and look for leaks, copying, suspect tests and centres, and DIF',
    [
      'examples/literacy out/responses.csv --out analysis',
      'my-program log.csv --groups country,gender --out analysis',
    ],
  )
    .argument('<log>', RESPONSE_LOG_HELP)
    .requiredOption('--out <dir>', `the folder for ${FILES.join(', ')}`)
    .option('--seed <s>', "decides the calibration's draws", '1')
    .option(
      '--exclude-flagged',
      'keep every flagged examinee out of calibration, as a live program does (default: only those who guessed or ran short of time)',
    )
    .option(
      '--groups <columns>',
      "the log's columns of group labels, such as country,gender (a column group or group_NAME needs no naming)",
      addColumns,
    )
    .addOption(referenceGroupOption())
    .action(analyze);
}

function warnOfRowsLeftOut(
  { problems }: CommandInput,
  file: string,
  records: readonly LoggedTest[],
): void {
  let [pending, missing] = [0, 0];
  for (const record of records) {
    pending += record.responses.filter(({ score }) => score === null).length;
    missing += record.missing?.length ?? 0;
  }
  if (pending > 0)
    problems.warning({ file }, `Pending responses are left out of the analysis: ${pending}.`);
  if (missing > 0)
    problems.warning(
      { file },
      `Missing items count as wrong in the scores, and are left out of the rest of the analysis: ${missing}.`,
    );
}

function warnOfEmptyGroups(
  { problems }: CommandInput,
  file: string,
  records: readonly LoggedTest[],
  columns: readonly string[],
): void {
  if (problems.errors === 0 && columns.length > 0 && !records.some(({ groups }) => groups))
    problems.warning({ file }, 'No test has a group label, so there is no DIF to report.');
}

async function analyze(
  folder: string,
  log: string,
  options: AnalyzeOptions,
  command: Command,
): Promise<void> {
  const { out, seed, groups = [], referenceGroup = [] } = options;
  refuseToOverwriteInput(command, log, out, FILES);
  const input = new CommandInput();
  const program = await input.program(folder, options);
  const all = input.withoutInvalidated(
    log,
    await input.log(log, program, { fieldTest: true, dates: true, groups }),
  );
  warnOfRowsLeftOut(input, log, all);
  warnOfEmptyGroups(input, log, all, groups);
  const examinees = all.filter((test) => recordedResponses(test).length > 0);
  input.warnOfUnscored(log, all);
  if (examinees.length === 0 && input.problems.errors === 0)
    input.problems.error(
      { file: log },
      'No one answered an operational item, so there is no ability to go by.',
    );
  input.accept();

  const { grid } = examinees[0].version;
  const services = new SimulatedServices(
    program,
    seed,
    undefined,
    wholeLogOf(program, grid, examinees),
  );
  const difReport = await runReport(REPORTS.dif, examinees, { program }, { referenceGroup }).catch(
    (error: unknown) => {
      throw error instanceof ReportOptionError
        ? InputError.at({ file: log }, `--reference-group: ${error.message}`)
        : error;
    },
  );
  const dif = difReport.tests > 0 ? difReport : undefined;
  // Calibration takes each test as it comes, so it must know beforehand which the screening will flag.
  const screenedOut = new Set(
    (options.excludeFlagged ? screenLog(program, examinees).findings : []).flatMap((finding) =>
      finding.subject === 'examinee' ? finding.test : [],
    ),
  );
  const findings: (readonly Finding[])[] = [];
  function* tests(): Generator<TestRecord> {
    for (const [k, examinee] of examinees.entries()) {
      const test = recordedTest(examinee);
      const excludes = (own: readonly Finding[]): boolean =>
        screenedOut.has(k) ||
        own.some(({ kind }) => options.excludeFlagged ?? UNMEASURED.includes(kind));
      services.add(test, excludes, examinee.prior);
      findings.push(services.findings);
      yield test;
    }
  }
  const { csv: optionsCsv, wrongKeys } = await analyseOptions(examinees, program);
  const facts = {
    seed,
    wrongKeys,
    // Nothing was assembled, so these three have no value.
    violations: null,
    msPerSelection: null,
    solverPaths: null,
    ...(dif && { dif: difSummaries(dif) }),
  };
  const summary = await writeOutput(out, FILES, async (append) => {
    const screen: Run<object>['screen'] = async () => {
      const result = screenLog(program, examinees, findings);
      const rows = screeningRows(result, examinees);
      for (const file of SCREENING_FILES) await append(file, csvLines(rows[file]));
      return {
        alerts: screeningAlerts(result, examinees),
        groups: result.groups,
        summary: screeningSummary(result),
      };
    };
    const written = await withProgress('Analysing', examinees.length, (tick) =>
      writeResults(
        append,
        {
          program,
          forced: [],
          services,
          title: `Analysis of ${basename(log)}`,
          dif,
          screen,
          wrongKeys,
          facts,
        },
        tests(),
        tick,
      ),
    );
    const flagged = findings.flat().filter((finding) => finding.subject === 'item');
    for (const rows of affectedRows(program, grid, examinees, flagged))
      await append('affected.csv', csvLines(rows));
    await append('dif.csv', difCsv(difReport.comparisons));
    await append('options.csv', optionsCsv);
    return written;
  });

  if (options.json) return printJson(summary);
  printTable([
    ['Examinees', summary.examinees],
    ['Mean standard error', summary.meanSe.toFixed(3)],
    ...describeReliability(summary),
    ...describeSubscores(summary),
    ...describeFindings(summary),
    ...describeWrongKeys(wrongKeys),
    ...describeDif(summary.dif ?? []),
    ['Files', join(out, `{${FILES.join(',')}}`)],
  ]);
}
