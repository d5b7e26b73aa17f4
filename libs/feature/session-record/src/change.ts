import type { NewEvent } from '@umbra/events';
import { decide, type SessionCommand } from './commands/decide';
import { asSent, type SentResponse } from './commands/responses';
import type { RecordSelection } from './commands/selection';
import type { ProgramVersion } from './program-version';
import { responseAt } from './state/result-state';
import { evolve, type Session } from './state/session';

/** New events that are not yet appended, and the state that they lead to. */
export interface Change {
  readonly session: Session;
  readonly events: readonly NewEvent[];
}

export function applyCommand(
  change: Change,
  command: SessionCommand,
  version: ProgramVersion,
): Change {
  const events = decide(change.session, command, version);
  return { session: events.reduce(evolve, change.session), events: [...change.events, ...events] };
}

export function applySelection(
  change: Change,
  selection: RecordSelection,
  version: ProgramVersion,
): Change {
  const { session, events } = applyCommand(
    change,
    { type: 'RecordSelection', ...selection },
    version,
  );
  return {
    session: { ...session, warmStart: selection.engineState.next?.warmStart ?? null },
    events,
  };
}

/**
 * Takes a platform's answer. With `sessions.wholePassages` it is only saved, and the stage is left
 * once every item has an answer and one comes without `stay`.
 */
export function applyAnswer(
  change: Change,
  response: SentResponse,
  stay: boolean,
  version: ProgramVersion,
): Change {
  const { shown, received, drafts, paused } = change.session;
  const isOnlyItem = shown.length === received.length + 1 && drafts.length === 0;
  if (!version.program.settings.sessions.wholePassages || (isOnlyItem && !stay))
    return applyCommand(change, { type: 'RecordResponse', response }, version);

  const saved = applyCommand(change, { type: 'SaveAnswer', response }, version);
  // A repeated answer to an earlier stage must not leave this one.
  const isInStage = !responseAt(change.session, response.position) && !paused;
  const isAllAnswered = received.length + saved.session.drafts.length === shown.length;
  return isInStage && isAllAnswered && !stay ? applySavedAnswers(saved, version) : saved;
}

/** Turns the saved answers into responses. The first position comes last, since the session then awaits a selection. */
export function applySavedAnswers(change: Change, version: ProgramVersion): Change {
  return change.session.drafts
    .toSorted((a, b) => b.position - a.position)
    .reduce(
      (before, draft) =>
        applyCommand(before, { type: 'RecordResponse', response: asSent(draft, version) }, version),
      change,
    );
}
