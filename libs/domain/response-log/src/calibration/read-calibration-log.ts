import type { ResponseMatrix } from '@umbra/irt';
import { checkIds, type Program, type Settings } from '@umbra/program';
import {
  abbreviatedList,
  counted,
  isMissing,
  streamSheet,
  type Problems,
  type SourceFile,
  type StreamedSheet,
} from '@umbra/tables';
import { MissingCodes } from '../cells/missing-codes';
import { wordsOf } from '../headers/item-names';
import { logTableOf } from '../headers/log-table';
import { LogProblems } from '../log-problems';
import {
  expectedOf,
  logReaderOf,
  readingOf,
  withMedianSeconds,
  type LogContext,
} from '../log-reader';
import { LEFT_OUT, type LogReading } from '../log-reading';
import { MOST_STEPS, stepsOfItems, type OpenItem } from './item-steps';
import { surveyOf, type LogSurvey } from './log-survey';
import { usableResponsesOf } from './usable-responses';

export interface CalibrationLogOptions {
  /** For `log`, `lowestScore` and `codePage`. */
  readonly settings: Settings;
  /** The items that are known beforehand. Null steps are taken from the log. */
  readonly items: readonly { readonly id: string; readonly steps: number | null }[];
  /** Whether an item that `items` lacks is taken as a new one, or left out with a warning. */
  readonly otherItems: 'add' | 'leave-out';
  /** The highest score that an added item may have. */
  readonly mostSteps: number;
  /** The known items' time parameters, against which the unit of the log's times is checked. */
  readonly times?: Program['times'];
  /** The known items' keys, by which their options are scored. */
  readonly answerKeys?: Program['answerKeys'];
  /** Further columns of group labels. */
  readonly groups?: readonly string[];
  readonly onProgress?: (share: number) => void;
}

export interface CalibrationLog {
  /** The known items in their order, even without a response, and then the added ones in the log's. */
  readonly items: readonly { readonly id: string; readonly steps: number }[];
  /** Every test has a response. */
  readonly responses: ResponseMatrix;
  /** For each grouping variable, each test's label. */
  readonly groups: ReadonlyMap<string, readonly (string | null)[]>;
  readonly reading: LogReading;
}

/** The share of the work that the first pass takes. */
const SURVEY_SHARE = 0.3;

/** Reads a response log without a pool, for a calibration. Null if it reported an error. */
export async function readCalibrationLog(
  file: SourceFile,
  options: CalibrationLogOptions,
  problems: Problems,
): Promise<CalibrationLog | null> {
  const sheet = await streamSheet({ ...file, codePage: options.settings.codePage }, problems);
  const found = new LogProblems();
  const log = sheet && logOf(sheet, options, found);
  found.addTo(problems);
  return log;
}

function logOf(
  sheet: StreamedSheet,
  options: CalibrationLogOptions,
  problems: LogProblems,
): CalibrationLog | null {
  const { settings, items, otherItems, answerKeys, groups, onProgress } = options;
  const ids = items.map(({ id }) => id);
  const addsItems = otherItems === 'add';
  const mostSteps = items.reduce(
    (most, { steps }) => Math.max(most, steps ?? MOST_STEPS),
    addsItems ? options.mostSteps : 1,
  );
  const expected = expectedOf(sheet, settings, {
    ids,
    itemOrder: ids,
    mostSteps,
    addsItems,
    answerKeys,
  });
  const table = logTableOf(sheet, expected, problems);
  if (!table) return null;
  const onSurveyed = (share: number): void => onProgress?.(SURVEY_SHARE * share);
  const survey = surveyOf(table, expected, { groups, onProgress: onSurveyed }, problems);
  const context = survey && contextOf(sheet, survey, options, problems);
  if (!context) return null;

  const reader = logReaderOf(table, context, expected, problems);
  const content = survey.read(reader);
  const reading = content && readingOf(reader, content);
  if (!reading) return null;
  const { responses, tests } = usableResponsesOf(sheet.file, content, problems);
  if (tests.length === 0) {
    problems.error({ file: sheet.file }, 'The file holds no responses that can be used.');
    return null;
  }
  return {
    items: context.items.map(({ id, b }) => ({ id, steps: b.length })),
    responses,
    groups: content.groups.byVariable(tests),
    reading,
  };
}

/** Decides which items are read, and with which scores. Null if it reported an error. */
function contextOf(
  { file, decimalMark: mark }: StreamedSheet,
  { seen }: LogSurvey,
  options: CalibrationLogOptions,
  problems: Problems,
): LogContext | null {
  const { settings, mostSteps, groups, onProgress } = options;
  const known = new Set(options.items.map(({ id }) => id));
  const others = [...seen.keys()].filter((id) => !known.has(id));
  const [added, skipped] = options.otherItems === 'add' ? [others, []] : [[], others];
  checkAddedIds(file, added, seen, problems);
  reportSkipped(file, skipped, seen.size, options, problems);
  if (problems.errors > 0) return null;

  const open: OpenItem[] = [
    ...options.items.map(({ id, steps }) => ({ id, steps, mostSteps: MOST_STEPS })),
    ...added.map((id) => ({ id, steps: null, mostSteps })),
  ].map((item) => ({ ...item, seen: seen.get(item.id) }));
  const missing = new MissingCodes(settings.log, mark);
  const steps = stepsOfItems(file, open, { mark, missing, lowest: settings.lowestScore }, problems);
  if (!steps) return null;
  const items = open.map(({ id }, k) => ({ id, b: Array<null>(steps[k]).fill(null) }));
  return {
    settings,
    items: withMedianSeconds(items, options.times ?? new Map()),
    skipped: { ids: skipped, meaning: LEFT_OUT },
    poolSize: null,
    groups,
    onProgress: (share) => onProgress?.(SURVEY_SHARE + (1 - SURVEY_SHARE) * share),
  };
}

/** The ids will be those of a pool. */
function checkAddedIds(
  file: string,
  ids: readonly string[],
  seen: LogSurvey['seen'],
  problems: Problems,
): void {
  const rows = ids.map((id) => seen.get(id)?.row ?? 0);
  checkIds({ file, ids, rows }, null, problems);
  const first = new Map<string, string>();
  ids.forEach((id, k) => {
    const place = { file, row: rows[k] };
    if (isMissing(id) || id === 'N/A') problems.error(place, `"${id}" cannot be an item's id.`);
    const key = wordsOf(id).join(' ') || id;
    const like = first.get(key);
    if (like === undefined) first.set(key, id);
    else
      problems.warning(
        place,
        `The ids "${like}" and "${id}" are nearly the same, and are read as two items.`,
      );
  });
}

function reportSkipped(
  file: string,
  skipped: readonly string[],
  itemsInLog: number,
  { items }: CalibrationLogOptions,
  problems: Problems,
): void {
  if (skipped.length === 0) return;
  const names = abbreviatedList(skipped.map((id) => `"${id}"`));
  const ids = abbreviatedList(
    items.map(({ id }) => id),
    3,
  );
  if (skipped.length === itemsInLog)
    problems.error({ file }, `The log has none of the items ${ids}. It has ${names}.`);
  else
    problems.warning(
      { file },
      `Left out, because no model is known: ${counted(skipped.length, 'item')}, ${names}.`,
    );
}
