import { abilityOf } from '@umbra/calibration';
import type { EventData, NewEvent } from '@umbra/events';
import { estimateAbility, scoreProblem } from '@umbra/irt';
import { scoringOf } from '@umbra/program';
import { Refusal } from '@umbra/service';
import {
  answeredIn,
  exposureOf,
  itemOf,
  onScreen,
  shownIn,
  type SessionState,
  type Step,
} from '@umbra/session';
import type { ProgramVersion } from './catalogue';
import type { StepConditions } from './conditions';
import type { RecordedResponse, Selected, Session } from './session';

/** What the engine needs, from a session that awaits a response. */
export function stateOf(
  version: ProgramVersion,
  { start, responses, shown, warmStart }: Session,
  pending: Selected,
): SessionState {
  const { prior, excluded, seen, ineligible, seed, fieldTest } = start;
  const steps: Step[] = [];
  const hidden: Omit<Step, 'segment'>[] = [];
  responses.forEach(({ itemId, score }, k) => {
    const [{ item }, { segment }] = [version.item(itemId), shown[k]];
    if (segment === null) hidden.push({ item, score });
    else steps.push({ item, score, segment });
  });
  const selection = 'held' in pending ? pending.held : pending;
  const next = 'held' in pending ? version.item(pending.itemId).item : null;
  return {
    prior,
    excluded,
    seen,
    ineligible,
    steps,
    estimate: pending.estimate,
    next: selection && {
      item: version.item(selection.itemId).item,
      segment: selection.segment,
      shadowTest: selection.shadowTest,
      path: selection.path,
      kept: selection.kept,
      warmStart,
    },
    ...(fieldTest && { fieldTest: { ...fieldTest, seed, steps: hidden, next: next } }),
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
): Selected {
  const { pending, responses } = session;
  if (responses[position - 1])
    throw Refusal.of(409, 'position', `Position ${position} already has another response.`);
  if (!pending) throw Refusal.of(409, 'position', 'The session has ended.');
  if (position !== pending.position)
    throw Refusal.of(409, 'position', `The next response is at position ${pending.position}.`);
  if (itemId !== pending.itemId)
    throw Refusal.of(409, 'itemId', `The item at position ${position} is "${pending.itemId}".`);
  const problem = scoreProblem(itemOf(version.program, version.item(itemId)), score);
  if (problem)
    throw Refusal.of(422, 'score', `Item "${itemId}" cannot have the score ${score}: ${problem}.`);
  return pending;
}

/** The event for what the engine has just decided, after these responses: the next item, or the result. */
export function decisionOf(
  version: ProgramVersion,
  { start, responses }: Pick<Session, 'start' | 'responses'>,
  state: SessionState,
  { posteriorsVersion, quarantineVersion }: StepConditions,
): NewEvent {
  const { next, estimate } = state;
  const shown = onScreen(state);
  if (!shown)
    return {
      type: 'SessionCompleted',
      data: { ...endingOf(version, responses, state), result: estimate },
    };

  const { id: itemId, stimulusId } = itemOf(version.program, shown);
  const common = { position: answeredIn(state) + 1, itemId, stimulusId, estimate };
  const selection = next && {
    itemId: version.program.itemIds[next.item],
    shadowTest: [...next.shadowTest],
    segment: next.segment,
    path: next.path,
    kept: next.kept,
    quarantineVersion: quarantineVersion || undefined,
  };
  if (!selection || shown.role === 'field-test')
    return {
      type: 'FieldTestItemSelected',
      data: { ...common, held: selection, posteriorsVersion },
    };
  const { programVersion, eligibilityVersion } = start;
  return {
    type: 'ItemSelected',
    data: { ...common, ...selection, programVersion, eligibilityVersion },
  };
}

export function abandonmentOf(
  version: ProgramVersion,
  { responses }: Session,
  state: SessionState,
  reason: 'ended' | 'idle',
): NewEvent {
  const { steps, prior } = state;
  const result =
    responses.length > 0
      ? estimateAbility(version.grid, steps, scoringOf(version.program, 'final', prior))
      : null;
  return {
    type: 'SessionAbandoned',
    data: { ...endingOf(version, responses, state), reason, result },
  };
}

function endingOf(
  version: ProgramVersion,
  responses: Session['responses'],
  state: SessionState,
): Omit<EventData<'SessionCompleted'>, 'result'> {
  const { program, number, grid } = version;
  const { finalSegment, ineligible, given } = exposureOf(program, state);
  const inRole = (role: string): Session['responses'] =>
    responses.filter(({ itemId }) => version.item(itemId).role === role);
  const hidden = inRole('field-test').map(({ itemId, score, seconds }) => ({
    itemId,
    score,
    seconds,
  }));
  const shown = onScreen(state);
  const unanswered = shown?.role === 'field-test' ? itemOf(program, shown).id : null;
  return {
    programVersion: number,
    itemIds: shownIn(state).map(({ item }) => program.itemIds[item]),
    answers: inRole('operational').map(({ score, seconds }) => [score, seconds]),
    answered: responses.length,
    exposure: {
      finalSegment,
      ineligible: ineligible.map((units) => [...units]),
      given: [...given],
    },
    ...((hidden.length > 0 || unanswered !== null) && {
      fieldTest: {
        responses: hidden,
        unanswered,
        ability: abilityOf(grid, state.steps, state.prior),
      },
    }),
  };
}
