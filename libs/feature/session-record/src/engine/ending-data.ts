import { abilityQuadratureOf } from '@umbra/calibration';
import type { EventData } from '@umbra/events';
import { modelScoreOf } from '@umbra/scoring';
import {
  exposureOf,
  itemOf,
  itemOnScreen,
  scoredSteps,
  shownOperationalItems,
  type ItemRef,
  type SessionState,
} from '@umbra/session';
import type { ProgramVersion } from '../program-version';
import type { RecordedResponse } from '../state/result-state';
import type { Session } from '../state/session';

/** The responses to operational or to field-test items, each with its item's number. */
export function responsesTo(
  role: ItemRef['role'],
  responses: readonly RecordedResponse[],
  version: ProgramVersion,
): (RecordedResponse & { item: number })[] {
  return responses
    .filter(({ itemId }) => version.item(itemId).role === role)
    .map((response) => ({ ...response, item: version.item(response.itemId).item }));
}

/** What both events that end a session carry, for exposure control, calibration and the monitors. */
export function endingDataOf(
  responses: readonly RecordedResponse[],
  engineState: SessionState,
  version: ProgramVersion,
  { corrections, invalidated, reopened, reselected, start, withdrawn }: Session,
): Omit<EventData<'SessionCompleted'>, 'result'> {
  const { program, number, grid } = version;
  const { finalSegment, ineligible, given } = exposureOf(program, engineState);
  const operational = responsesTo('operational', responses, version);
  const exposed = [...operational, ...shownOperationalItems(engineState)];
  const modelled = operational.map((response) => {
    const correction = corrections.find(({ itemId }) => itemId === response.itemId);
    return { ...response, score: modelScoreOf({ ...response, correction }) };
  });

  const fieldTestResponses = responsesTo('field-test', responses, version).map((response) => ({
    itemId: response.itemId,
    score: response.score,
    seconds: modelSecondsOf(response),
  }));
  const fieldTestIds = (items: readonly (ItemRef | null)[]): string[] =>
    items.flatMap((item) => (item?.role === 'field-test' ? [itemOf(program, item).id] : []));
  const unselected = fieldTestIds(engineState.restOfStage ?? []);
  const unanswered = [
    ...fieldTestIds([
      itemOnScreen(engineState),
      ...withdrawn.map(({ itemId }) => version.item(itemId)),
    ]),
    ...unselected,
  ].filter((id) => !fieldTestResponses.some(({ itemId }) => itemId === id));
  // Calibration holds a place for each selection, so a second selection of an item must give one back.
  unanswered.push(...reselected);

  return {
    programVersion: number,
    itemIds: [...new Set(exposed.map(({ item }) => program.itemIds[item]))],
    answers: operational.map((response) => [response.score, modelSecondsOf(response)]),
    ...(modelled.some(({ score }, k) => score !== operational[k].score) && {
      modelScores: modelled.map(({ score }) => score),
    }),
    answered: responses.length,
    ...(invalidated && { invalidated }),
    ...(start.pool && { pool: start.pool }),
    ...(reopened && { reopened }),
    exposure: {
      finalSegment,
      ineligible: ineligible.map((units) => [...units]),
      given: [...given],
    },
    ...(fieldTestResponses.length + unanswered.length > 0 && {
      fieldTest: {
        responses: fieldTestResponses,
        unanswered,
        unselected,
        ability: abilityQuadratureOf(grid, scoredSteps(modelled), engineState.prior),
      },
    }),
  };
}

/** Extra time and interruptions would mislead the model of response times. */
function modelSecondsOf({ seconds, timing }: RecordedResponse): number | null {
  return timing ? null : seconds;
}
