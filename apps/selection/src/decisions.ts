import type { EventData, NewEvent } from '@umbra/events';
import { estimateAbility, scoreProblem } from '@umbra/irt';
import { scoringOf } from '@umbra/program';
import { Refusal } from '@umbra/service';
import { exposureOf, type SessionState } from '@umbra/session';
import type { ProgramVersion } from './catalogue';
import type { RecordedResponse, Session } from './session';

/** What the engine needs, from a session that awaits a response. */
export function stateOf(
  version: ProgramVersion,
  session: Session,
  pending: EventData<'ItemSelected'>,
): SessionState {
  const { prior, excluded, seen, ineligible } = session.start;
  const { itemId, segment, shadowTest, path, estimate } = pending;
  return {
    prior,
    excluded,
    seen,
    ineligible,
    steps: session.responses.map((response, k) => ({
      item: version.item(response.itemId),
      score: response.score,
      segment: session.shown[k].segment,
    })),
    estimate,
    next: { item: version.item(itemId), segment, shadowTest, path, warmStart: session.warmStart },
  };
}

/** Whether the session already holds this very response. */
export function holds({ responses }: Session, response: RecordedResponse): boolean {
  const recorded = responses[response.position - 1];
  return (
    recorded?.itemId === response.itemId &&
    recorded.score === response.score &&
    recorded.seconds === response.seconds
  );
}

/** The selection that the response answers. Throws a Refusal if there is none, or the score is impossible. */
export function answeredSelection(
  version: ProgramVersion,
  session: Session,
  { position, itemId, score }: RecordedResponse,
): EventData<'ItemSelected'> {
  const { pending, responses } = session;
  if (responses[position - 1])
    throw Refusal.of(409, 'position', `Position ${position} already has another response.`);
  if (!pending) throw Refusal.of(409, 'position', 'The session has ended.');
  if (position !== pending.position)
    throw Refusal.of(409, 'position', `The next response is at position ${pending.position}.`);
  if (itemId !== pending.itemId)
    throw Refusal.of(409, 'itemId', `The item at position ${position} is "${pending.itemId}".`);
  const problem = scoreProblem(version.program.items[version.item(itemId)], score);
  if (problem)
    throw Refusal.of(422, 'score', `Item "${itemId}" cannot have the score ${score}: ${problem}.`);
  return pending;
}

/** The event for what the engine has just decided: the next item, or the result. */
export function decisionOf(
  version: ProgramVersion,
  start: Session['start'],
  state: SessionState,
): NewEvent {
  const { next, estimate, steps } = state;
  if (!next)
    return { type: 'SessionCompleted', data: { ...endingOf(version, state), result: estimate } };
  const { itemIds, blueprint } = version.program;
  return {
    type: 'ItemSelected',
    data: {
      position: steps.length + 1,
      itemId: itemIds[next.item],
      stimulusId: blueprint.stimuli[blueprint.stimulusOf[next.item]]?.id ?? null,
      shadowTest: [...next.shadowTest],
      estimate,
      segment: next.segment,
      path: next.path,
      programVersion: start.programVersion,
      eligibilityVersion: start.eligibilityVersion,
    },
  };
}

export function abandonmentOf(
  version: ProgramVersion,
  state: SessionState,
  reason: 'ended' | 'idle',
): NewEvent {
  const { steps, prior } = state;
  const result =
    steps.length > 0
      ? estimateAbility(version.grid, steps, scoringOf(version.program, 'final', prior))
      : null;
  return { type: 'SessionAbandoned', data: { ...endingOf(version, state), reason, result } };
}

function endingOf(
  { program, number }: ProgramVersion,
  state: SessionState,
): Omit<EventData<'SessionCompleted'>, 'result'> {
  const { finalSegment, ineligible, given } = exposureOf(program, state);
  return {
    programVersion: number,
    itemIds: [...state.steps, ...(state.next ? [state.next] : [])].map(
      ({ item }) => program.itemIds[item],
    ),
    answered: state.steps.length,
    exposure: {
      finalSegment,
      ineligible: ineligible.map((units) => [...units]),
      given: [...given],
    },
  };
}
