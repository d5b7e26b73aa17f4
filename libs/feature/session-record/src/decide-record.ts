import type { NewEvent } from '@umbra/events';
import { decideIncident, type IncidentCommand } from './incidents/decide-incident';
import type { ProgramVersion } from './program-version';
import { decideResult, type ResultCommand } from './revisions/decide-result';
import type { Session } from './state/session';

/** The commands on a session that need no solver, and that `operations` can therefore carry out too. */
export type RecordCommand = ResultCommand | IncidentCommand;

export function decideRecord(
  session: Session,
  command: RecordCommand,
  version: ProgramVersion,
): NewEvent[] {
  switch (command.type) {
    case 'PauseSession':
    case 'ResumeSession':
    case 'ReopenSession':
      return decideIncident(session, command, version);
    default:
      return decideResult(session, command, version);
  }
}
