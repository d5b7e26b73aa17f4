import type { EventType, NewEvent, SessionEventType } from '@umbra/events';
import type { ProgramVersion } from '../program-version';
import type { Session } from '../state/session';
import { abandonCommands } from './abandon';
import type { CommandRules } from './define-command';
import { incidentCommands } from './incidents';
import { responseCommands } from './responses';
import { resultCommands } from './results';
import { withRevision } from './revision';
import { selectionCommands } from './selection';
import { withdrawalCommands } from './withdrawal';

const COMMANDS = {
  ...responseCommands,
  ...selectionCommands,
  ...withdrawalCommands,
  ...abandonCommands,
  ...incidentCommands,
  ...resultCommands,
};

type CommandType = keyof typeof COMMANDS;

/** Everything that can be asked of a session that has started. */
export type SessionCommand<Type extends CommandType = CommandType> = {
  [One in Type]: { readonly type: One } & Parameters<(typeof COMMANDS)[One]['decide']>[1];
}[Type];

/**
 * The events that a command leads to, under the program version that the session started with. If it
 * changes the result of an ended test, a revision follows.
 */
export function decide(
  session: Session,
  command: SessionCommand,
  version: ProgramVersion,
): NewEvent[] {
  const rules = COMMANDS[command.type] as CommandRules<unknown>;
  return withRevision(session, rules.decide(session, command, version), version);
}

/** The command that would have recorded this event. Null for a start and a revision, which have none of their own. */
export function commandBehind(
  { type, data }: NewEvent,
  session: Session,
  version: ProgramVersion,
): SessionCommand | null {
  const commandType = commandTypeBehind(type);
  if (!commandType) return null;
  const behind = COMMANDS[commandType].behind[type as SessionEventType];
  return { ...behind?.(data as never, session, version), type: commandType } as SessionCommand;
}

export function commandTypeBehind(type: EventType): CommandType | undefined {
  return (Object.keys(COMMANDS) as CommandType[]).find((one) => type in COMMANDS[one].behind);
}
