import {
  isStaged,
  type FieldTestStep,
  type Replacement,
  type SessionState,
  type Step,
} from '@umbra/session';
import type { ProgramVersion } from '../program-version';
import type { RecordedResponse } from '../state/result-state';
import type { RecordedSelection, Session } from '../state/session';

/** The engine's state after the session's responses, while this selection is on the screen. */
export function engineStateAt(
  session: Session,
  selection: RecordedSelection,
  version: ProgramVersion,
): SessionState {
  const { start, warmStart } = session;
  const isFieldTest = 'held' in selection;
  const operational = isFieldTest ? selection.held : selection;
  const fieldTestItem = isFieldTest ? version.item(selection.itemId).item : null;
  return {
    ...progressOf(session, fieldTestItem, version),
    estimate: selection.estimate,
    next: operational && {
      item: version.item(operational.itemId).item,
      segment: operational.segment,
      shadowTest: operational.shadowTest,
      path: operational.path,
      kept: operational.kept,
      plan: operational.plan,
      rejected: operational.rejected,
      warmStart,
    },
    ...(start.wholeStages &&
      isStaged(version.program) && {
        restOfStage: (selection.handed ?? []).map(({ itemId }) => version.item(itemId)),
      }),
  };
}

/** The engine's state once it has completed the test with this result. */
export function completedEngineState(
  session: Session,
  result: SessionState['estimate'],
  version: ProgramVersion,
): SessionState {
  return { ...progressOf(session, null, version), estimate: result, next: null };
}

/**
 * For a session that awaits a selection: its newest response or the item to replace, and the
 * engine's state just before that.
 */
export function nextEngineStep(
  session: Session,
  version: ProgramVersion,
): { state: SessionState } & (
  | Pick<RecordedResponse, 'score' | 'seconds'>
  | { replacement: Replacement }
) {
  const { lastSelection, responses, received, drafts, replacing } = session;
  if (lastSelection && replacing !== null) {
    const replacement = {
      offset: replacing - lastSelection.position,
      mayRenewStage: received.length === responses.length && drafts.length === 0,
      mayShortenStage: [...received, ...drafts].every(({ position }) => position < replacing),
    };
    return { state: engineStateAt(session, lastSelection, version), replacement };
  }
  const response = responses.at(-1);
  if (!lastSelection || !response) throw new Error(`Session ${session.id} has no answered item.`);
  const before = { ...session, responses: responses.slice(0, -1) };
  const state = engineStateAt(before, lastSelection, version);
  return { state, score: response.score, seconds: secondsForTimeControl(session, response) };
}

/**
 * To divide the times by the multiplier is to multiply the limit by it, and to expect the examinee
 * to be that much slower. An interrupted item counts with its expected time.
 */
function secondsForTimeControl(
  { start }: Session,
  { seconds, timing }: RecordedResponse,
): number | null {
  return seconds === null || timing === 'interrupted'
    ? null
    : seconds / (start.timeMultiplier ?? 1);
}

/** The part of the engine's state that follows from the start and the responses. */
function progressOf(
  session: Session,
  fieldTestItemOnScreen: number | null,
  version: ProgramVersion,
): Omit<SessionState, 'estimate' | 'next'> {
  const { start, ineligible, responses, shown, withdrawn } = session;
  const { prior, selectionPrior, excluded, seen, seed, fieldTest } = start;
  const steps: Step[] = [];
  const fieldTestSteps: FieldTestStep[] = [];
  responses.forEach((response, k) => {
    const { itemId, score } = response;
    const seconds = secondsForTimeControl(session, response);
    const [{ item }, { segment }] = [version.item(itemId), shown[k]];
    if (segment === null) fieldTestSteps.push({ item, score, seconds, after: steps.length });
    else steps.push({ item, score, seconds, segment });
  });
  const withdrawnIds = withdrawn.map(({ itemId }) => itemId);
  return {
    prior,
    ...(selectionPrior && { selectionPrior }),
    excluded: excluded.concat(version.numbersOf(withdrawnIds, 'operational')),
    seen,
    ineligible: ineligible.unpack(),
    steps,
    ...(fieldTest && {
      fieldTest: {
        ...fieldTest,
        unavailable: fieldTest.unavailable.concat(version.numbersOf(withdrawnIds, 'field-test')),
        seed,
        steps: fieldTestSteps,
        next: fieldTestItemOnScreen,
      },
    }),
  };
}
