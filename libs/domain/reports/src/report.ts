import type { Program } from '@umbra/program';
import type { TakenTest } from '@umbra/scoring';
import type { z } from 'zod';

export type Tests = Iterable<TakenTest> | AsyncIterable<TakenTest>;

/** Which of a program's tests a report is about. It never gets one that is running or invalidated. */
export interface TestSelection {
  /** Only those with group labels. */
  readonly labelled?: boolean;
  /** Of a live program, only so many of the newest sessions are read, for at most so long. */
  readonly limits?: { readonly sessions: number; readonly seconds: number };
}

/** A report is a pure function of tests. Listed in `REPORTS`, it runs as a job on a live program, and on a file. */
export interface Report<Options = unknown, Result = unknown> {
  readonly options: z.ZodType<Options>;
  readonly selection: TestSelection;
  /** `program` is the current version. Each test has its own. The result must be plain JSON. */
  run(
    tests: AsyncIterable<TakenTest>,
    context: { program: Program },
    options: Options,
  ): Promise<Result>;
}

/** An option that does not fit the tests. */
export class ReportOptionError extends Error {
  constructor(
    readonly option: string,
    message: string,
  ) {
    super(message);
  }
}

export function defineReport<Options, Result>(
  report: Report<Options, Result>,
): Report<Options, Result> {
  return report;
}

export function runReport<Options, Result>(
  report: Report<Options, Result>,
  tests: Tests,
  context: { program: Program },
  options: Options,
): Promise<Result> {
  return report.run(selected(tests, report.selection), context, options);
}

async function* selected(tests: Tests, { labelled }: TestSelection): AsyncGenerator<TakenTest> {
  for await (const test of tests)
    if (test.status !== 'active' && !test.invalidated && (!labelled || test.groups)) yield test;
}
