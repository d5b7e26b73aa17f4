import type { NewEvent } from '@umbra/events';
import {
  decideRecord,
  type ProgramVersion,
  type RecordCommand,
  type Session,
} from '@umbra/session-record';
import { abandonSession, type AbandonSession } from './abandon-session';
import { recordResponse, type RecordResponse, type SaveAnswer } from './record-response';
import { recordSelection, type RecordSelection } from './record-selection';
import { withdrawItem, type WithdrawItem } from './withdraw-item';

/** Everything that can be asked of a session that has started. */
export type SessionCommand =
  | RecordResponse
  | SaveAnswer
  | RecordSelection
  | WithdrawItem
  | AbandonSession
  | RecordCommand;

/**
 * The events that a command leads to, under the program version that the session started with.
 * There are none if the command has already taken effect. A refusal is a thrown `SessionError`.
 */
export function decide(
  session: Session,
  command: SessionCommand,
  version: ProgramVersion,
): NewEvent[] {
  switch (command.type) {
    case 'RecordResponse':
    case 'SaveAnswer':
      return recordResponse(session, command, version);
    case 'RecordSelection':
      return recordSelection(session, command, version);
    case 'WithdrawItem':
      return withdrawItem(session, command);
    case 'AbandonSession':
      return abandonSession(session, command, version);
    default:
      return decideRecord(session, command, version);
  }
}
