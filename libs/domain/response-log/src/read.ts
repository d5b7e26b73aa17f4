import type { Program } from '@umbra/program';
import { streamSheet, type Problems, type SourceFile, type StreamedSheet } from '@umbra/tables';
import { logTableOf } from './headers/log-table';
import { LogProblems } from './log-problems';
import {
  expectedOf,
  logReaderOf,
  readingOf,
  withMedianSeconds,
  type LogContext,
  type LogOptions,
} from './log-reader';
import type { LogReading } from './log-reading';
import { loggedTestsOf, type LoggedTest, type LoggedTests } from './logged-test';
import { longLayoutOf, readLongFormat } from './long-format';
import { readWideFormat, wideLayoutOf } from './wide-format';

export interface ResponseLog {
  readonly tests: LoggedTests;
  /** Null if the log has an error. */
  readonly reading: LogReading | null;
}

const UNREAD: ResponseLog = {
  tests: { length: 0, invalidated: 0, [Symbol.iterator]: () => [].values() },
  reading: null,
};

/**
 * Reads a response log in long format (a row for each response) or wide format (a row for each
 * person, and a column for each item). The scores returned count from 0, whatever `lowestScore` is.
 * A log with an error gives no tests.
 */
export async function streamResponseLog(
  file: SourceFile,
  program: Program,
  problems: Problems,
  options: LogOptions = {},
): Promise<ResponseLog> {
  const sheet = await streamSheet({ ...file, codePage: program.settings.codePage }, problems);
  const found = new LogProblems();
  const log = (sheet && logOf(sheet, program, options, found)) ?? UNREAD;
  found.addTo(problems);
  return log;
}

/** All tests of `streamResponseLog` at once, for a caller that does not show the reading. */
export async function readResponseLog(
  ...input: Parameters<typeof streamResponseLog>
): Promise<LoggedTest[]> {
  return [...(await streamResponseLog(...input)).tests];
}

function logOf(
  sheet: StreamedSheet,
  program: Program,
  options: LogOptions,
  problems: LogProblems,
): ResponseLog | null {
  const context = contextOf(program, options);
  const expected = expectedOf(sheet, program.settings, {
    ids: [...new Set([...program.fieldTestIds, ...context.items.map(({ id }) => id)])],
    mostSteps: context.items.reduce((most, { b }) => Math.max(most, b.length), 0),
    itemOrder: program.itemIds,
    addsItems: false,
    answerKeys: program.answerKeys,
  });
  const table = logTableOf(sheet, expected, problems);
  if (!table) return null;
  const reader = logReaderOf(table, context, expected, problems);
  const long = table.shape === 'long' ? longLayoutOf(table, expected, problems) : null;
  const wide = table.shape === 'wide' ? wideLayoutOf(table, expected, problems) : null;
  const content = long ? readLongFormat(reader, long) : wide && readWideFormat(reader, wide);
  if (!content) return null;

  warnOfMixedVersions(table.file, long?.optional.versionCount ?? 0, problems);
  const tests = loggedTestsOf(content, program, table.file, problems);
  const reading = readingOf(reader, content);
  return reading && { tests, reading };
}

function contextOf(
  program: Program,
  { fieldTest, groups, groupOption, dates }: LogOptions,
): LogContext {
  const items = [
    ...program.items.map((model, item) => ({ id: program.itemIds[item], b: model.b, model })),
    ...((fieldTest && program.fieldTest?.items) || []).map(({ id, b }) => ({ id, b })),
  ];
  return {
    settings: program.settings,
    items: withMedianSeconds(items, program.times),
    skipped: { ids: program.fieldTestIds, meaning: 'field-test item, not scored' },
    poolSize: program.items.length,
    groups,
    groupOption,
    dates,
  };
}

function warnOfMixedVersions(file: string, versions: number, problems: Problems): void {
  if (versions > 1)
    problems.warning(
      { file },
      `The log mixes ${versions} versions of the program, and all are scored with this folder. If their parameters or score settings differ, these are not the live scores: export one version at a time, and score it with that version's files.`,
    );
}
