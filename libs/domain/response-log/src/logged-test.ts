import type { Program } from '@umbra/program';
import {
  scoredVersionOf,
  type ScoredVersion,
  type TakenResponse,
  type TakenTest,
} from '@umbra/scoring';
import {
  MISSING,
  PENDING,
  type LogContent,
  type LoggedResponses,
  type TestRows,
} from './log-content';
import type { LogReader } from './log-reader';

/** A test in a response log. */
export interface LoggedTest extends TakenTest {
  /** Where the examinee first appears. */
  readonly row: number;
  /** The number of its responses, as a live session counts them, if the log is an export. */
  readonly answered?: number;
}

/** The log's tests, as the program scores them. */
export function loggedTestsOf(
  content: LogContent,
  program: Program,
  reader: LogReader,
): LoggedTest[] {
  const version = scoredVersionOf(program);
  return content.tests.map((rows) => {
    const test = loggedTestOf(rows, content.responses, program, version, reader);
    const groups = content.groups.labelsOf(rows.number);
    return groups ? { ...test, groups } : test;
  });
}

function loggedTestOf(
  rows: TestRows,
  logged: LoggedResponses,
  program: Program,
  version: ScoredVersion,
  reader: LogReader,
): LoggedTest {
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
  if (missing.length > 0 && status !== 'abandoned')
    reader.problems.error(
      { file: reader.table.file, row },
      `Only a test that ended early has missing items, but that of "${examineeId}" is ${status}.`,
    );
  const { prior } = program.settings;
  const wanted = status === 'abandoned' ? countedAsWrong(responses, program, version) : null;
  if (wanted !== null && missing.length !== wanted)
    reader.problems.warning(
      { file: reader.table.file, row },
      `The log lists ${missing.length} missing items for "${examineeId}", where the folder's scores.incomplete counts ${wanted} as wrong. The score may differ from the live one.`,
    );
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
  return {
    itemId: isInPool ? itemIds[item] : (fieldTest?.items[item].id ?? ''),
    role: isInPool ? 'operational' : 'field-test',
    item,
    position,
    score: logged.scores[k] === PENDING ? null : logged.scores[k],
    seconds: logged.seconds[k] || null,
    timing: logged.timings.get(k),
    correction: logged.corrections.get(k),
  };
}

/** How many items of an abandoned test count as wrong. The log's rows may follow another rule. */
function countedAsWrong(
  responses: readonly TakenResponse[],
  { settings, blueprint }: Program,
  { scorer }: ScoredVersion,
): number {
  const answered = responses.filter(({ role }) => role === 'operational').length;
  const rule = settings.scores.incomplete;
  return rule?.missing === 'wrong' && answered >= scorer.minimumAnswers
    ? Math.max(0, (rule.minimumLength ?? blueprint.minLength) - answered)
    : 0;
}
