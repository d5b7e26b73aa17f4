import type { Output, routes } from '@umbra/api';
import type { Program } from '@umbra/program';
import { generationSeedOf } from './generation-seed';
import { activeOutcomeOf, outcomeOf } from './outcome';
import type { Session } from './session';

export type SessionView = Output<typeof routes.getSession>;

/**
 * The session as the API shows it. With `after`, it is shown as it stood just after the response
 * at that position, so that a repeated request gets the same item. A result is always the newest.
 * Where answers can change, a repeat cannot be told from a change, so the session is shown as it is now.
 */
export function viewOf(session: Session, program: Program, after?: number): SessionView {
  const { id, start, shown, received, drafts, ending, invalidated, paused } = session;
  const { lowestScore, sessions } = program.settings;
  const isNow = after === undefined || sessions.wholePassages;
  const answered = isNow
    ? received.length
    : received.findIndex(({ position }) => position === after) + 1;
  const taken = new Set(received.slice(0, answered).map(({ position }) => position));
  let first = 1;
  while (taken.has(first)) first++;
  const common = { id, ...accommodationsOf(start) };
  if (ending && (isNow || first > shown.length))
    return {
      ...common,
      ...outcomeOf(session, program),
      next: null,
      ...(start.wholeStages && { stage: [] }),
    };

  const open = shown
    .slice(first - 1, shown[first - 1].stageEnd)
    .map(({ itemId, stimulusId }, k) => ({
      position: first + k,
      itemId,
      stimulusId,
      ...generationSeedOf(program, start.seed, itemId),
    }))
    .filter(({ position }) => !taken.has(position));
  const unanswered = open.filter(
    ({ position }) => !drafts.some((draft) => draft.position === position),
  );
  // An active session always has a next item. Answering it without `stay` leaves the stage.
  const stage = unanswered.length > 0 ? unanswered : open.slice(-1);
  const changeable = drafts
    .map(({ position, itemId, score, option, scoredByKey }) => ({
      position,
      itemId,
      stimulusId: shown[position - 1].stimulusId,
      ...generationSeedOf(program, start.seed, itemId),
      // The score would give the key away, while the answer can still change.
      score: score === null || scoredByKey ? null : score + lowestScore,
      ...(option && { option }),
    }))
    .sort((a, b) => a.position - b.position);
  return {
    ...common,
    ...activeOutcomeOf(answered + drafts.length, invalidated),
    ...(paused && { paused }),
    next: stage[0],
    ...(start.wholeStages && { stage }),
    ...(sessions.wholePassages && { changeable }),
  };
}

/** The accommodations that a session has, as the API shows them. */
export function accommodationsOf({
  pool,
  timeMultiplier,
}: Pick<Session['start'], 'pool' | 'timeMultiplier'>): Pick<
  SessionView,
  'pool' | 'timeMultiplier'
> {
  return { ...(pool && { pool }), ...(timeMultiplier && { timeMultiplier }) };
}
