import type { Sql } from '@umbra/event-store';
import {
  ReportOptionError,
  REPORTS,
  runReport,
  type Report,
  type ReportName,
} from '@umbra/reports';
import type { TakenTest } from '@umbra/scoring';
import { countSessions, readTakenTests, type ProgramVersions } from '@umbra/sessions';

export interface ReportRequest {
  readonly program: string;
  readonly name: ReportName;
  readonly options: unknown;
}

/** A result, or the option that does not fit the tests. */
export type ReportOutcome = {
  readonly asOf: string;
  /** How many sessions were read, and whether the report's limits left older ones out. */
  readonly sessions: number;
  readonly truncated: boolean;
} & (
  | { readonly result: unknown; readonly refusal?: undefined }
  | { readonly result?: undefined; readonly refusal: { option: string; message: string } }
);

/** Runs a report on a program's tests, newest first. `onProgress` is told the share that has been read. */
export async function reportOnLog(
  sql: Sql,
  versions: ProgramVersions,
  { program, name, options }: ReportRequest,
  onProgress?: (share: number) => void,
): Promise<ReportOutcome> {
  const report: Report = REPORTS[name];
  const { labelled, limits = { sessions: Infinity, seconds: Infinity } } = report.selection;
  const expected = Math.min(await countSessions(sql, program, { labelled }), limits.sessions);
  const deadline = performance.now() + 1000 * limits.seconds;
  const reading = { asOf: new Date().toISOString(), sessions: 0, truncated: false };

  async function* tests(): AsyncGenerator<TakenTest> {
    for await (const test of readTakenTests(sql, versions, program, {
      labelled,
      order: 'newest',
    })) {
      reading.truncated = reading.sessions >= limits.sessions || performance.now() > deadline;
      if (reading.truncated) return;
      reading.sessions++;
      onProgress?.(reading.sessions / Math.max(expected, reading.sessions + 1));
      yield test;
    }
  }

  const version = (await versions.current(program)) ?? (await versions.version(program, 1));
  try {
    const result = await runReport(report, tests(), version, options);
    return { ...reading, result };
  } catch (error) {
    if (!(error instanceof ReportOptionError)) throw error;
    return { ...reading, refusal: { option: error.option, message: error.message } };
  }
}
