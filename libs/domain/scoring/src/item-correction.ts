import { scoreProblem, type ResponseModel } from '@umbra/irt';
import { answerKeyProblem, PARAMETER_RULES, scoreOfOption, type AnswerKey } from '@umbra/program';

/** Parameters as `umbra check` shows them, without the scaling constant. Those left out stay. */
export interface CorrectedParameters {
  readonly a?: number;
  readonly b?: readonly number[];
  readonly c?: number;
  readonly d?: number;
}

/** How an item is scored in place of how it was published. `restore` undoes an earlier correction. */
export interface ItemCorrection {
  readonly action: 'drop' | 'credit' | 'rescore' | 'rekey' | 'restore';
  readonly parameters?: CorrectedParameters;
  /** For each recorded score, the score that counts. Both count from 0. */
  readonly scores?: readonly number[];
  /** With `rekey`, the options that are right. A response without an option keeps its score. */
  readonly key?: AnswerKey;
}

/** What the score that counts follows from. */
export interface CorrectedResponse {
  /** As recorded. It counts from 0, and is null while it is pending. */
  readonly score: number | null;
  readonly option?: string | null;
  readonly correction?: ItemCorrection;
}

/** The score that counts for a response. */
export function countedScore(
  item: { readonly b: readonly unknown[] },
  { score, option, correction }: CorrectedResponse,
): number | 'pending' | 'dropped' {
  if (correction?.action === 'drop') return 'dropped';
  if (correction?.action === 'credit') return item.b.length;
  if (score === null) return 'pending';
  if (correction?.key && option) return scoreOfOption(correction.key, option);
  return correction?.scores?.[score] ?? score;
}

export function correctedItem(
  item: ResponseModel,
  { a, b = item.b, c = item.c, d = item.d }: CorrectedParameters,
  scaling: number,
): ResponseModel {
  return {
    ...item,
    a: a === undefined ? item.a : a * scaling,
    b,
    c,
    ...(d !== undefined && { d }),
  };
}

/** Why the correction does not fit the item, with the field to blame. Null if it fits. */
export function correctionProblem(
  item: ResponseModel,
  { parameters, scores, key }: ItemCorrection,
): { field: string; message: string } | null {
  const unfit = key && answerKeyProblem(key, item.b.length + 1);
  if (unfit) return { field: 'key', message: unfit };
  if (
    scores &&
    (scores.length !== item.b.length + 1 || scores.some((score) => scoreProblem(item, score)))
  )
    return {
      field: 'scores',
      message: `It must map each of the item's ${item.b.length + 1} scores to one of them.`,
    };
  if (!parameters) return null;

  const problem = (name: string, message: string): { field: string; message: string } => ({
    field: `parameters.${name}`,
    message,
  });
  for (const name of ['a', 'b', 'c', 'd'] as const)
    if ([parameters[name] ?? []].flat().some(PARAMETER_RULES[name].isBad))
      return problem(name, `${PARAMETER_RULES[name].rule}.`);
  const { b, c, d = 1 } = correctedItem(item, parameters, 1);
  if (b.length !== item.b.length)
    return problem('b', `The item has ${item.b.length} of them, not ${b.length}.`);
  if (item.family === 'graded' && b.some((value, k) => k > 0 && value <= b[k - 1]))
    return problem('b', 'The thresholds must ascend.');
  if (c !== 0 && b.length > 1) return problem('c', 'A polytomous item has no guessing parameter.');
  if (parameters.d !== undefined && item.d === undefined)
    return problem('d', 'Only a 4PL item has an upper asymptote.');
  return c < d ? null : problem('c', 'It must be below the upper asymptote.');
}
