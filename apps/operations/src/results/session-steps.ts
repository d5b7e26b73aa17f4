import type { Output, routes } from '@umbra/api';
import type { StoredEvent } from '@umbra/event-store';
import { countedScore } from '@umbra/scoring';
import { itemOf } from '@umbra/session';
import {
  correctionOf,
  disagreesWithKey,
  draftAt,
  responseAt,
  withLaterScore,
  type ProgramVersion,
  type ResultState,
  type Session,
} from '@umbra/session-record';

type Step = Output<typeof routes.getSessionSteps>['steps'][number];
type Scoring = Omit<Step, 'before' | 'after' | 'shadowTest' | 'kept'>;

/**
 * Each item of a session, with its response and the ability estimates before and after it.
 * An item that was withdrawn is left out: the session's history has it.
 */
export function stepsOf(
  events: readonly StoredEvent[],
  state: ResultState,
  version: ProgramVersion,
): Step[] {
  const { itemIds } = version.program;
  let steps: Step[] = [];
  const answeredSoFar = new Set<number>();
  // An estimate is recorded with the next item or with the result, so it closes the steps before it.
  const closeAnsweredSteps = ({ theta, se }: Step['before']): void => {
    for (const step of steps) if (answeredSoFar.has(step.position)) step.after ??= { theta, se };
  };

  for (const event of events) {
    if (event.type === 'ResponseRecorded') answeredSoFar.add(event.data.position);
    else if (event.type === 'ItemWithdrawn')
      steps = steps.filter(({ position }) => position !== event.data.position);
    else if (event.type === 'ItemSelected' || event.type === 'FieldTestItemSelected') {
      const { estimate, position } = event.data;
      const operational = event.type === 'ItemSelected' ? event.data : null;
      // After a withdrawal later in a stage, the current position is selected again.
      steps = steps.filter((step) => step.position < position);
      closeAnsweredSteps(estimate);
      steps.push({
        ...scoringOf(event.data, state, version),
        before: { theta: estimate.theta, se: estimate.se },
        after: null,
        shadowTest: operational?.shadowTest.flatMap((unit) => itemIds[unit] ?? []) ?? [],
        kept: operational?.kept ?? false,
      });
    } else if ('result' in event.data && event.data.result) closeAnsweredSteps(event.data.result);
  }

  // Within a stage, a response can come before its item's turn, which may then never come.
  const { position: reached, before } = steps[steps.length - 1];
  const early = [...state.received, ...state.drafts]
    .filter(({ position }) => position > reached)
    .sort((a, b) => a.position - b.position)
    .map((response) => scoringOf(response, state, version));
  return [
    ...steps,
    ...early.map((scoring) => ({ ...scoring, before, after: null, shadowTest: [], kept: false })),
  ];
}

/** The items that the platform has been told to show, and that have no answer, not even a saved one. */
export function openItemsOf(session: Session): Pick<Step, 'position' | 'itemId'>[] {
  if (session.ending) return [];
  return session.shown
    .map(({ itemId }, k) => ({ position: k + 1, itemId }))
    .filter(({ position }) => !responseAt(session, position) && !draftAt(session, position));
}

/** The response at a position, and what has happened to its score since. */
function scoringOf(
  { position, itemId }: Pick<Step, 'position' | 'itemId'>,
  state: ResultState,
  version: ProgramVersion,
): Scoring {
  const { lowestScore } = version.program.settings;
  const coded = (score: number | null): number | null =>
    score === null ? null : score + lowestScore;
  const item = version.item(itemId);
  const { b } = itemOf(version.program, item);
  const draft = draftAt(state, position);
  const sent = responseAt(state, position) ?? draft;
  const score = sent ? withLaterScore(state, sent).score : null;
  const scoring: Scoring = {
    position,
    itemId,
    role: item.role,
    score: coded(score),
    ...(sent?.option && { option: sent.option }),
    ...(sent && disagreesWithKey(state, sent) && { keyScore: Number(sent.keyScore) + lowestScore }),
    highestScore: b.length + lowestScore,
    ...(sent && score === null && { pending: true }),
    ...(sent && score !== sent.score && { sentScore: coded(sent.score) }),
    ...(draft && { saved: true }),
    seconds: sent?.seconds ?? null,
  };

  const correction = correctionOf(state, itemId);
  if (!correction || correction.action === 'restore') return scoring;
  const { number, action } = correction;
  const counted = sent && countedScore({ b }, { score, option: sent.option, correction });
  const countsAs = typeof counted === 'number' ? coded(counted) : null;
  return { ...scoring, correction: { number, action, countsAs } };
}
