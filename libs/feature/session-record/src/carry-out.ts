import { itemOnScreen } from '@umbra/session';
import {
  applyAnswer,
  applyCommand,
  applySavedAnswers,
  applySelection,
  type Change,
} from './change';
import { decide, type SessionCommand } from './commands/decide';
import type { RecordSelection } from './commands/selection';
import type { Correction } from './corrections';
import type { ProgramVersion } from './program-version';
import { awaitsSelection, type Session } from './state/session';
import { SessionError } from './state/session-error';

/** What a request may ask of a session. An answer with `stay` does not leave its stage. */
export type RequestedCommand =
  | Exclude<SessionCommand, { type: 'RecordResponse' | 'SaveAnswer' | 'RecordSelection' }>
  | (SessionCommand<'RecordResponse'> & { readonly stay?: boolean });

/** What a command may need from outside the session. */
export interface Surroundings {
  readonly version: ProgramVersion;
  /** Runs the engine for a session that awaits a selection. Null if no test meets the blueprint. */
  readonly select: (session: Session) => Promise<RecordSelection | null>;
  /** The program's corrections that the session must take in as it ends. */
  readonly dueCorrections: (session: Session) => Promise<readonly Correction[]>;
}

/** All that one request records: the command's events, and the selections or the ending that follow. */
export function carryOut(
  session: Session,
  command: RequestedCommand,
  surroundings: Surroundings,
): Promise<Change> {
  const [start, { version }] = [{ session, events: [] }, surroundings];
  if (command.type === 'AbandonSession') return abandon(start, command, surroundings);
  const applied =
    command.type === 'RecordResponse'
      ? applyAnswer(start, command.response, command.stay ?? false, version)
      : applyCommand(start, command, version);
  return selectAsNeeded(applied, surroundings);
}

/** Saved answers count, and may even complete the test. */
async function abandon(
  start: Change,
  { type, reason, idleAtVersion }: SessionCommand<'AbandonSession'>,
  surroundings: Surroundings,
): Promise<Change> {
  const { version } = surroundings;
  if (decide(start.session, { type, reason, idleAtVersion }, version).length === 0) return start;
  const answered = await selectAsNeeded(applySavedAnswers(start, version), surroundings);
  return applyCommand(await applyCorrections(answered, surroundings), { type, reason }, version);
}

/**
 * The engine takes responses in order of position. If later items of a stage were answered first,
 * one response leads to several selections.
 */
async function selectAsNeeded(start: Change, surroundings: Surroundings): Promise<Change> {
  let change = start;
  while (awaitsSelection(change.session)) {
    const selection = await surroundings.select(change.session);
    if (!selection)
      throw new SessionError(
        'conflict',
        'itemId',
        'No test meets the blueprint without this item. Send it as pending, or end the session.',
      );
    if (!itemOnScreen(selection.engineState)) change = await applyCorrections(change, surroundings);
    change = applySelection(change, selection, surroundings.version);
  }
  return change;
}

/** Comes just before a session's end, so that its first result is already corrected. */
async function applyCorrections(
  change: Change,
  { version, dueCorrections }: Surroundings,
): Promise<Change> {
  return (await dueCorrections(change.session)).reduce(
    (before, correction) => applyCommand(before, { type: 'ApplyCorrection', correction }, version),
    change,
  );
}
