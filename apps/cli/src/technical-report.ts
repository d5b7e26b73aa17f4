import { basename, join, resolve } from 'node:path';
import { REPORT_FILES, reportFilesOf, type Provenance } from '@umbra/report-files';
import {
  REPORTS,
  type Interval,
  type TechnicalReport,
  type TechnicalReportOptions,
} from '@umbra/reports';
import type { FolderOptions } from './arguments';
import type { CommandInput } from './input';
import { describeWrongKeys, wrongKeysIn } from './option-analysis';
import { writeOutput } from './output-folder';
import { print, printTable } from './print';
import { reportOnFile } from './report-on-file';
import { version } from './version';

export type ReportRequest = Partial<TechnicalReportOptions> &
  FolderOptions & { readonly out?: string };

export interface MadeReport extends Omit<Provenance, 'release'> {
  readonly report: TechnicalReport;
}

export async function reportOnFolder(
  input: CommandInput,
  folder: string,
  log: string,
  options: TechnicalReportOptions,
  { set }: FolderOptions,
): Promise<MadeReport> {
  const source = { folder, log, set, groups: options.by ?? [] };
  return {
    program: basename(resolve(folder)),
    source: `the log ${basename(log)}`,
    report: await reportOnFile(input, REPORTS.technical, options, source),
  };
}

/** Makes the report, and writes its files if there is a folder. A folder that cannot be written is refused first. */
export async function writeReport(
  out: string | undefined,
  make: () => Promise<MadeReport>,
): Promise<TechnicalReport> {
  if (out === undefined) return (await make()).report;
  return writeOutput(out, REPORT_FILES, async (append) => {
    const { report, ...provenance } = await make();
    for (const { name, content } of reportFilesOf(report, { ...provenance, release: version }))
      await append(name, content);
    return report;
  });
}

export function printReport(report: TechnicalReport, out: string | undefined): void {
  const { tests, leftOut, classification: levels, items, variables, groups, notes } = report;
  const line = (name: string, value: number | null, interval: Interval | null): string[][] => {
    const range = interval ? ` (${interval.map((end) => end.toFixed(3)).join(' to ')})` : '';
    return value === null ? [] : [[name, `${value.toFixed(3)}${range}`]];
  };
  const others = Object.entries(leftOut).flatMap(([reason, count]) =>
    count ? `${count} ${reason}` : [],
  );
  const flagged = items.filter(({ flags }) => flags.length > 0).length;
  printTable([
    ['Tests', tests],
    ['Left out', others.join(', ') || 'none'],
    ...line('Reliability', report.reliability, report.reliabilityInterval),
    ...line('Classification accuracy', levels.accuracy, levels.accuracyInterval),
    ...line('Classification consistency', levels.consistency, levels.consistencyInterval),
    ['Items', `${items.length} given, ${flagged} flagged`],
    ...describeWrongKeys(wrongKeysIn(report)),
    ...variables.map(({ variable, suppressedGroups }) => [
      `Groups of ${variable}`,
      `${groups.filter((group) => group.variable === variable).length} shown, ${suppressedGroups} suppressed`,
    ]),
    ...(out === undefined
      ? []
      : [['Report', `${join(out, 'report.html')}, with a CSV file for each table`]]),
  ]);
  const lines = [...notes, ...(out === undefined ? ['Add --out DIR for the whole report.'] : [])];
  if (lines.length > 0) print('', ...lines);
}
