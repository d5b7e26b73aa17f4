import { withWholeSets } from '@umbra/program';
import { revisionOf } from '../state/result-state';
import type { Session } from '../state/session';
import { SessionError } from '../state/session-error';
import { defineCommand, type Decision } from './define-command';

interface Pausing {
  readonly by: string;
  readonly reason: string | null;
}

interface Resuming extends Pausing {
  /** Ends only the pause that this event of the session's stream began. */
  readonly pausedAtVersion?: number;
}

interface Reopening extends Decision {
  /** The items and stimuli that the examinee has seen in other sessions, which the rest of the test avoids. */
  readonly seen?: readonly number[];
  readonly seenFieldTest?: readonly number[];
}

/** The incidents that need no new item. */
export const incidentCommands = {
  PauseSession: defineCommand<Pausing & { readonly room?: true }>({
    decide(session, { by, reason, room }, { program }) {
      checkIsRunning(session);
      // A reason to pause this one test takes the place of its room's, so that it outlasts that.
      const takesOver = session.pausedWithRoom && !room && reason !== null;
      if (session.paused && !takesOver) return [];
      const idleSeconds = program.settings.sessions.pauseSeconds;
      return [{ type: 'SessionPaused', data: { idleSeconds, by, reason, ...(room && { room }) } }];
    },
    behind: { SessionPaused: (data) => data },
  }),

  ResumeSession: defineCommand<Resuming>({
    decide(session, { by, reason, pausedAtVersion = session.idle.version }) {
      checkIsRunning(session);
      if (pausedAtVersion !== session.idle.version) return [];
      const { idleSeconds } = session.start;
      return session.paused ? [{ type: 'SessionResumed', data: { idleSeconds, by, reason } }] : [];
    },
    behind: { SessionResumed: (data) => data },
  }),

  ReopenSession: defineCommand<Reopening>({
    decide(session, { by, reason, seen = [], seenFieldTest = [] }, { program }) {
      const { ending, reopened, start } = session;
      if (ending?.type === 'SessionCompleted')
        throw conflict('The test is complete, so it has no item to go on with.');
      if (!ending && !reopened) throw conflict('The session has not ended.');
      const revision = revisionOf(session);
      if (revision === null) return [];
      const data = { idleSeconds: start.idleSeconds, revision, by, reason };
      return [
        {
          type: 'SessionReopened',
          data: {
            ...data,
            ...(seen.length > 0 && { seen: [...seen] }),
            ...(seenFieldTest.length > 0 && {
              seenFieldTest: withWholeSets(program.fieldTest, seenFieldTest),
            }),
          },
        },
      ];
    },
    behind: { SessionReopened: (data) => data },
  }),
};

function checkIsRunning({ ending }: Session): void {
  if (ending)
    throw conflict(
      `The session has ended.${ending.type === 'SessionAbandoned' ? ' Staff can reopen it.' : ''}`,
    );
}

function conflict(message: string): SessionError {
  return new SessionError('conflict', 'id', message);
}
