import type { Program } from '@umbra/program';
import {
  scoredVersionOf,
  type ScoredVersion,
  type TakenResponse,
  type TakenTest,
} from '@umbra/scoring';
import { interning, type Problems } from '@umbra/tables';
import {
  MISSING,
  PENDING,
  type LogContent,
  type LoggedResponses,
  type TestRows,
} from './log-content';

/** A test in a response log. */
export interface LoggedTest extends TakenTest {
  /** Where the examinee first appears. */
  readonly row: number;
  /** The number of its responses, as a live session counts them, if the log is an export. */
  readonly answered?: number;
}

/** The tests of a log. Each pass makes them anew, since all at once would take ten times the memory. */
export interface LoggedTests extends Iterable<LoggedTest> {
  readonly length: number;
  /** How many of them are invalidated. */
  readonly invalidated: number;
}

/** The log's tests, as the program scores them. The result holds nothing of the file's text. */
export function loggedTestsOf(
  { tests, responses, groups, details }: LogContent,
  program: Program,
  file: string,
  problems: Problems,
): LoggedTests {
  const version = scoredVersionOf(program);
  for (const rows of tests) {
    const hasMissing = responses.of(rows.number).some((k) => responses.scores[k] === MISSING);
    if (hasMissing || rows.facts.status === 'abandoned')
      checkMissing(loggedTestOf(rows, responses, version), responses, rows.number, file, problems);
  }
  const labels = labelsOf(tests, groups);
  return {
    length: tests.length,
    invalidated: tests.filter(({ facts }) => facts.invalidated).length,
    *[Symbol.iterator]() {
      for (const rows of tests) {
        const own = labels[rows.number];
        yield {
          ...loggedTestOf(rows, responses, version),
          ...(own && { groups: own }),
          ...details[rows.number],
        };
      }
    },
  };
}

/** It is a function of its own, because a closure on `groups` would keep the whole file in memory. */
function labelsOf(
  tests: readonly TestRows[],
  groups: LogContent['groups'],
): LoggedTest['groups'][] {
  const interned = interning();
  return tests.map(({ number }) => interned(groups.labelsOf(number)));
}

function checkMissing(
  { examineeId, row, status, responses, version }: LoggedTest,
  logged: LoggedResponses,
  test: number,
  file: string,
  problems: Problems,
): void {
  const listed = logged.of(test).length - responses.length;
  if (status !== 'abandoned')
    return problems.error(
      { file, row },
      `Only a test that ended early has missing items, but that of "${examineeId}" is ${status}.`,
    );
  const wanted = countedAsWrong(responses, version);
  if (listed !== wanted)
    problems.warning(
      { file, row },
      `The log lists ${listed} missing items for "${examineeId}", where the folder's scores.incomplete counts ${wanted} as wrong. The score may differ from the live one.`,
    );
}

function loggedTestOf(rows: TestRows, logged: LoggedResponses, version: ScoredVersion): LoggedTest {
  const { program } = version;
  const { examineeId, sessionId, row, facts } = rows;
  const { priorMean, priorSd, revision, invalidated } = facts;
  // Only an export's positions are known to be the order in which the test was scored.
  const isExport = facts.status !== undefined;
  const responses: TakenResponse[] = [];
  const missing: number[] = [];
  for (const k of logged.of(rows.number))
    if (logged.scores[k] === MISSING) missing.push(logged.items[k]);
    else
      responses.push(
        responseOf(logged, k, isExport ? logged.positions[k] : responses.length + 1, program),
      );

  const status = facts.status ?? (missing.length > 0 ? 'abandoned' : undefined);
  const { prior } = program.settings;
  const wanted = status === 'abandoned' ? countedAsWrong(responses, version) : null;
  return {
    examineeId,
    ...(sessionId && { sessionId }),
    row,
    version,
    status,
    revision,
    invalidated,
    responses,
    ...(isExport && { answered: rows.answered }),
    ...((priorMean ?? priorSd) !== undefined && {
      prior: { mean: priorMean ?? prior.mean, sd: priorSd ?? prior.sd },
    }),
    ...(wanted !== null && { missing: missing.slice(0, wanted) }),
  };
}

/** A log numbers the pool's items, and then the field-test items. */
function responseOf(
  logged: LoggedResponses,
  k: number,
  position: number,
  { itemIds, fieldTest }: Program,
): TakenResponse {
  const isInPool = logged.items[k] < itemIds.length;
  const item = isInPool ? logged.items[k] : logged.items[k] - itemIds.length;
  const option = logged.optionOf(k);
  return {
    itemId: isInPool ? itemIds[item] : (fieldTest?.items[item].id ?? ''),
    role: isInPool ? 'operational' : 'field-test',
    item,
    position,
    score: logged.scores[k] === PENDING ? null : logged.scores[k],
    ...(option && { option }),
    seconds: logged.seconds[k] || null,
    timing: logged.timings.get(k),
    correction: logged.corrections.get(k),
  };
}

/** How many items of an abandoned test count as wrong. The log's rows may follow another rule. */
function countedAsWrong(
  responses: readonly TakenResponse[],
  { program: { settings, blueprint }, scorer }: ScoredVersion,
): number {
  const answered = responses.filter(({ role }) => role === 'operational').length;
  const rule = settings.scores.incomplete;
  return rule?.missing === 'wrong' && answered >= scorer.minimumAnswers
    ? Math.max(0, (rule.minimumLength ?? blueprint.minLength) - answered)
    : 0;
}
