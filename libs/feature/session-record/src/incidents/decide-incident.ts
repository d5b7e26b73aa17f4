import type { NewEvent } from '@umbra/events';
import type { ProgramVersion } from '../program-version';
import { currentRevision } from '../state/outcome';
import type { Session } from '../state/session';
import { SessionError } from '../state/session-error';

/** The incidents that need no new item. `by` is the id of the key that acted. */
export type IncidentCommand =
  | {
      readonly type: 'PauseSession' | 'ResumeSession';
      readonly by: string;
      readonly reason: string | null;
    }
  | { readonly type: 'ReopenSession'; readonly by: string; readonly reason: string };

/** There is no event if the command has already taken effect. */
export function decideIncident(
  session: Session,
  command: IncidentCommand,
  { program }: ProgramVersion,
): NewEvent[] {
  const {
    ending,
    paused,
    start: { idleSeconds },
  } = session;
  const { by } = command;
  if (command.type === 'ReopenSession') {
    if (ending?.type === 'SessionCompleted')
      throw conflict('The test is complete, so it has no item to go on with.');
    if (!ending && !session.reopened) throw conflict('The session has not ended.');
    if (!ending) return [];
    const { revision } = currentRevision({ ...session, ending }, program);
    return [
      { type: 'SessionReopened', data: { idleSeconds, revision, by, reason: command.reason } },
    ];
  }

  if (ending)
    throw conflict(
      `The session has ended.${ending.type === 'SessionAbandoned' ? ' Staff can reopen it.' : ''}`,
    );
  const { reason } = command;
  if (command.type === 'ResumeSession')
    return paused ? [{ type: 'SessionResumed', data: { idleSeconds, by, reason } }] : [];
  const limit = program.settings.sessions.pauseSeconds;
  return paused ? [] : [{ type: 'SessionPaused', data: { idleSeconds: limit, by, reason } }];
}

function conflict(message: string): SessionError {
  return new SessionError('conflict', 'id', message);
}
