import { responseDetails } from '@umbra/events';
import { formatAnswerKey } from '@umbra/program';
import { formatCorrectedParameters, type ResponseRole } from '@umbra/response-log';
import {
  columnsOf,
  countedScore,
  type Columns,
  type TakenResponse,
  type TakenTest,
} from '@umbra/scoring';
import type { Cell } from '@umbra/tables';

/** A response, or an unanswered item that counts as wrong. */
interface ResponseRow extends Partial<Omit<TakenResponse, 'role'>> {
  readonly test: TakenTest;
  readonly itemId: string;
  readonly role: ResponseRole;
}

/** `seconds` and `option` have their own columns. Every other detail of a response follows `timing`, under its own name. */
const FURTHER_DETAILS = Object.keys(responseDetails.shape).filter(
  (name) => !['seconds', 'option'].includes(name),
);

/** The columns of responses.csv. They hold all that `umbra score` needs to give the live scores. */
export function responseColumns(
  {
    withLowestScore,
    withScoreMapping,
    withOption,
    withKey,
    withSession,
  }: Record<
    'withLowestScore' | 'withScoreMapping' | 'withOption' | 'withKey' | 'withSession',
    boolean
  >,
  groupVariables: readonly string[],
): Columns<ResponseRow> {
  return columnsOf<ResponseRow>({
    examinee_id: ({ test }) => test.examineeId,
    item_id: ({ itemId }) => itemId,
    score: (row) => coded(row, row.score),
    seconds: ({ seconds }) => seconds,
    session_id: ({ test }) => test.sessionId,
    position: ({ position }) => position,
    program_version: ({ test }) => test.programVersion,
    recorded_at: ({ recordedAt }) => recordedAt?.toISOString(),
    ...(withLowestScore && { lowest_score: (row: ResponseRow) => coded(row, 0) }),
    role: ({ role }) => role,
    prior_mean: ({ test }) => test.prior?.mean,
    prior_sd: ({ test }) => test.prior?.sd,
    session_status: ({ test }) => test.status,
    pending: ({ score }) => score === null,
    correction: ({ correction }) => correction?.action,
    corrected_score: correctedScoreOf,
    corrected_parameters: ({ correction }) =>
      correction?.parameters && formatCorrectedParameters(correction.parameters),
    revision: ({ test }) => test.revision,
    invalidated: ({ test }) => test.invalidated,
    timing: ({ timing }) => timing,
    ...Object.fromEntries(
      FURTHER_DETAILS.map((name) => [name, (row: ResponseRow) => Reflect.get(row, name) as Cell]),
    ),
    // Under a new key, an empty cell says that the response was not scored again.
    ...((withOption || withKey) && {
      option: (row: ResponseRow) => row.optionAsSent ?? row.option,
    }),
    ...labelColumns(groupVariables, ({ test }: ResponseRow) => test.groups),
    ...(withScoreMapping && {
      score_mapping: (row: ResponseRow) =>
        row.correction?.scores?.map((score) => coded(row, score)).join(' '),
    }),
    ...(withKey && {
      corrected_key: ({ correction }: ResponseRow) =>
        correction?.key && formatAnswerKey(correction.key),
    }),
    ...(withSession && {
      started_at: ({ test }: ResponseRow) => test.startedAt?.toISOString(),
      end_reason: ({ test }: ResponseRow) => test.endReason,
    }),
  });
}

export function responseRows(test: TakenTest): ResponseRow[] {
  const { responses, missing = [], version } = test;
  return [
    ...responses.map((response) => ({ ...response, test })),
    ...missing.map((item) => ({
      test,
      itemId: version.program.itemIds[item],
      role: 'missing' as const,
    })),
  ];
}

/** A score as the program's users code it. */
function coded({ test }: ResponseRow, score: unknown): number | undefined {
  return typeof score === 'number' ? score + test.version.program.settings.lowestScore : undefined;
}

function correctedScoreOf(row: ResponseRow): number | undefined {
  const { test, item, score = null, correction } = row;
  if (!correction || item === undefined) return undefined;
  return coded(row, countedScore(test.version.program.items[item], { ...row, score }));
}

/** A column `group_<variable>` for each grouping variable. */
export function labelColumns<Row>(
  variables: readonly string[],
  groupsOf: (row: Row) => TakenTest['groups'] | null,
): Record<string, (row: Row) => string | undefined> {
  const labelOf = (variable: string, groups: TakenTest['groups'] | null): string | undefined =>
    groups && Object.hasOwn(groups, variable) ? groups[variable] : undefined;
  return Object.fromEntries(
    variables.map((name) => [`group_${name}`, (row: Row) => labelOf(name, groupsOf(row))]),
  );
}
