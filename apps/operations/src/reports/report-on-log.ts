import { findCurrentVersion, type Sql } from '@umbra/event-store';
import {
  ReportOptionError,
  REPORT_JOBS,
  runReport,
  type Report,
  type ReportJobName,
  type TestSelection,
} from '@umbra/reports';
import type { TakenTest } from '@umbra/scoring';
import { countSessions, readTakenTests, type ProgramVersions } from '@umbra/sessions';

const NO_LIMITS = { sessions: Infinity, seconds: Infinity };

export interface ReportRequest {
  readonly program: string;
  readonly name: ReportJobName;
  /** The version that the report is about. The default is the current one. */
  readonly version?: number;
  readonly options: unknown;
  /** By item, the versions whose responses are left out, being of another round. */
  readonly otherRounds?: readonly (readonly [itemId: string, versions: readonly number[]])[];
}

/** A result, or the option that does not fit the tests. */
export type ReportOutcome<Result = unknown> = {
  readonly asOf: string;
  /** How many sessions were read, and whether the report's limits or its sample left some out. */
  readonly sessions: number;
  readonly truncated: boolean;
} & (
  | { readonly result: Result; readonly refusal?: undefined }
  | { readonly result?: undefined; readonly refusal: { option: string; message: string } }
);

export function selectionOf({ name, options }: ReportRequest): TestSelection {
  const report: Report = REPORT_JOBS[name];
  return report.selection(options);
}

/** Runs a report on a program's tests, newest first. `onProgress` is told the share that is done. */
export async function reportOnLog(
  sql: Sql,
  versions: ProgramVersions,
  { program, name, version: number, options, otherRounds }: ReportRequest,
  onProgress?: (share: number) => void,
): Promise<ReportOutcome> {
  const report: Report = REPORT_JOBS[name];
  const { readingShare = 1 } = report;
  const {
    labelled,
    period,
    unflagged,
    sample = Infinity,
    limits = NO_LIMITS,
  } = report.selection(options);
  // It is compared with the times of events, so it comes from the same clock.
  const [{ asOf }] = await sql.query<{ asOf: Date }>('SELECT clock_timestamp() AS "asOf"');
  const sessions = await countSessions(sql, program, { labelled, period });
  const expected = Math.min(sessions, sample, limits.sessions);
  const deadline = performance.now() + 1000 * limits.seconds;
  const reading = { asOf: asOf.toISOString(), sessions: 0, truncated: sessions > sample };

  const leftOut = new Map(otherRounds);

  async function* tests(): AsyncGenerator<TakenTest> {
    for await (const test of readTakenTests(sql, versions, program, {
      labelled,
      period,
      share: Math.min(1, sample / sessions),
      withFlags: unflagged,
      order: 'newest',
    })) {
      if (reading.sessions >= limits.sessions || performance.now() > deadline) {
        reading.truncated = true;
        return;
      }
      reading.sessions++;
      onProgress?.((readingShare * reading.sessions) / Math.max(expected, reading.sessions + 1));
      yield leftOut.size === 0 ? test : withoutOtherRounds(test, leftOut);
    }
  }

  const version = await versions.version(
    program,
    number ?? (await findCurrentVersion(sql, program)) ?? 1,
  );
  const context = {
    program: version.program,
    asOf,
    onProgress: (share: number) => onProgress?.(readingShare + (1 - readingShare) * share),
  };
  try {
    const result = await runReport(report, tests(), context, options);
    return { ...reading, result };
  } catch (error) {
    if (!(error instanceof ReportOptionError)) throw error;
    return { ...reading, refusal: { option: error.option, message: error.message } };
  }
}

function withoutOtherRounds(
  test: TakenTest,
  versionsByItem: ReadonlyMap<string, readonly number[]>,
): TakenTest {
  const responses = test.responses.filter(
    ({ itemId }) => !versionsByItem.get(itemId)?.includes(Number(test.programVersion)),
  );
  return { ...test, responses };
}
