import { REPORT_FILES } from '@umbra/report-files';
import { DEFAULT_MIN_GROUP_SIZE, periodEnd, technicalReportOptions } from '@umbra/reports';
import { InvalidArgumentError, type Command } from 'commander';
import {
  addColumns,
  referenceGroupOption,
  refuseToOverwriteInput,
  RESPONSE_LOG_HELP,
  setOption,
  wholeNumber,
} from '../arguments';
import { CommandInput } from '../input';
import type { ClientOptions } from '../live/connect';
import { printJson } from '../print';
import { printReport, reportOnFolder, writeReport, type ReportRequest } from '../technical-report';
import { httpCommand } from './http-command';

function dayOrTime(text: string): string {
  if (periodEnd.safeParse(text).success) return text;
  throw new InvalidArgumentError(
    'It must be a date, as 2027-03-01, or a time with its offset, as 2027-03-01T08:00:00-07:00.',
  );
}

export function addReport(umbra: Command): void {
  const report = httpCommand(
    umbra,
    'report',
    "write a program's technical report: reliability, classification, item statistics and more",
    [
      'literacy --from 2026-08-01 --to 2027-07-31 --by gender,language --out report',
      'examples/literacy --log out/responses.csv --out report',
    ],
  )
    .argument('<program>', "a running program's id; or, with --log, its folder")
    .option('--log <file>', RESPONSE_LOG_HELP)
    .addOption(setOption())
    .option(
      '--from <date>',
      'use the tests that started from this day on, in UTC; or from a time, as 2027-03-01T08:00:00-07:00',
      dayOrTime,
    )
    .option('--to <date>', 'and up to the end of this day, or up to this time', dayOrTime)
    .option(
      '--by <labels>',
      'the grouping variables, separated by commas (default: all that the tests have)',
      addColumns,
    )
    .option(
      '--min-group-size <n>',
      'suppress a group or a month with fewer tests',
      wholeNumber(1, 1e6),
      DEFAULT_MIN_GROUP_SIZE,
    )
    .addOption(referenceGroupOption())
    .option('--hide-keys', "leave out the items' options, which show their keys")
    .option('--out <dir>', 'the folder for report.html, and a CSV file for each of its tables');
  report.action((program: string) => runCommand(report, program));
}

async function runCommand(command: Command, program: string): Promise<void> {
  const request = command.opts<ReportRequest & ClientOptions & { log?: string }>();
  const { log, set, out, from, to, by, minGroupSize, referenceGroup, hideKeys } = request;
  if (set && log === undefined)
    command.error('error: --set needs --log, since a running program has its own settings.');
  if (log === undefined && /[/\\]|^\./.test(program))
    command.error(`error: ${program} is a folder, so the report needs --log with its responses.`);
  const { data: options, error } = technicalReportOptions.safeParse({
    from,
    to,
    by,
    minGroupSize,
    referenceGroup,
    hideKeys,
  });
  if (error)
    command.error(`error: --${String(error.issues[0].path[0])}: ${error.issues[0].message}`);
  if (out !== undefined) refuseToOverwriteInput(command, log, out, REPORT_FILES);

  const result = await writeReport(out, async () =>
    log === undefined
      ? (await import('../live/report')).technicalReportOn(program, options, request)
      : reportOnFolder(new CommandInput(), program, log, options, request),
  );
  if (request.json) printJson(result);
  else printReport(result, out);
}
