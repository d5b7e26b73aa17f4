import type { Input, routes } from '@umbra/api';
import type { EventData } from '@umbra/events';
import { answerKeyOf, isSameKey } from '@umbra/program';
import { codedScoreProblem, correctionProblem } from '@umbra/scoring';
import { HttpError } from '@umbra/service';
import {
  isNearlyEqual,
  parameterKeyOf,
  type CorrectionScope,
  type ProgramVersion,
} from '@umbra/session-record';

export type CorrectionRequest = Input<typeof routes.correctItem>['body'] & { readonly by: string };
export type UnnumberedCorrection = Omit<EventData<'ItemCorrected'>, 'number'>;
export type WantedCorrection = Omit<CorrectionScope, 'number'>;

/** Checks a request against `version`, which has the item, and puts it in the log's terms. */
export function correctionFrom(
  {
    itemId,
    action,
    parameters: stated,
    scores: mapping,
    key: options,
    startedBefore,
    reason,
    by,
  }: CorrectionRequest,
  version: ProgramVersion,
  throughVersion: number,
): UnnumberedCorrection {
  const item = version.program.items[version.item(itemId).item];
  const { lowestScore } = version.program.settings;
  for (const score of Object.entries(mapping ?? {})
    .flat()
    .map(Number)) {
    const problem = codedScoreProblem(item, score, lowestScore);
    if (problem)
      throw HttpError.of(
        422,
        'scores',
        `Item "${itemId}" cannot have the score ${score}: ${problem}.`,
      );
  }
  const scores =
    mapping &&
    [0, ...item.b].map(
      (_, score) => (mapping[score + lowestScore] ?? score + lowestScore) - lowestScore,
    );
  const parameters = stated && {
    ...stated,
    b: stated.b === undefined ? undefined : [stated.b].flat(),
  };
  const key = options && answerKeyOf(options);
  const problem = correctionProblem(item, { action, parameters, scores, key });
  if (problem) throw HttpError.of(422, problem.field, problem.message);
  return {
    itemId,
    action,
    parameters,
    scores,
    key,
    startedBefore: startedBefore && new Date(startedBefore).toISOString(),
    reason,
    by,
    throughVersion,
    parameterKey: parameterKeyOf(item),
    lowestScore,
  };
}

/** Whether two corrections score a test in the same way, whoever ordered them and why. */
export function hasSameEffect(one: UnnumberedCorrection, other: UnnumberedCorrection): boolean {
  return (
    isSameKey(one.key, other.key) &&
    (['itemId', 'action', 'parameters', 'scores', 'startedBefore'] as const).every((field) =>
      isNearlyEqual(one[field], other[field], 0),
    )
  );
}
