import type { EventData, NewEvent, SessionEventType } from '@umbra/events';
import type { ProgramVersion } from '../program-version';
import type { Session } from '../state/session';

/** The rules of one command on a session. */
export interface CommandRules<Command> {
  /** The events that it leads to. There are none if it has already taken effect. A refusal is a thrown `SessionError`. */
  readonly decide: (session: Session, command: Command, version: ProgramVersion) => NewEvent[];
  /** For each type of event that it records first, the command behind such an event. The audit decides that again. */
  readonly behind: {
    readonly [Type in SessionEventType]?: (
      data: EventData<Type>,
      session: Session,
      version: ProgramVersion,
    ) => NoInfer<Command>;
  };
}

export function defineCommand<Command>(rules: CommandRules<Command>): CommandRules<Command> {
  return rules;
}

/** Who acted, by the id of their key, and why. */
export interface Decision {
  readonly by: string;
  readonly reason: string;
}
