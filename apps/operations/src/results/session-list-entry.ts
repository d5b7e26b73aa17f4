import type { Output, routes } from '@umbra/api';
import { accommodationsOf, outcomeOf } from '@umbra/session-record';
import type { ListedSession, ProgramVersions } from '@umbra/sessions';

export type SessionListEntry = Output<typeof routes.listSessions>['sessions'][number];

export async function listEntryOf(
  versions: ProgramVersions,
  session: ListedSession,
): Promise<SessionListEntry> {
  const { id, start, paused, pause, idle, startedAt, endedAt } = session;
  const { program } = await versions.version(session.program, start.programVersion);
  return {
    id,
    examineeId: start.examineeId,
    programVersion: start.programVersion,
    ...accommodationsOf(start),
    ...outcomeOf(session, program),
    ...(paused && { paused }),
    ...(pause && {
      pause: {
        reason: pause.reason,
        since: pause.since.toISOString(),
        limitAt: new Date(pause.since.getTime() + 1000 * idle.seconds).toISOString(),
      },
    }),
    startedAt: startedAt.toISOString(),
    endedAt: endedAt?.toISOString() ?? null,
  };
}
