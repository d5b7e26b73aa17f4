import type { NewEvent } from '@umbra/events';
import {
  commandBehind,
  decide,
  isNearlyEqual,
  SessionError,
  type ProgramVersion,
  type Session,
} from '@umbra/session-record';
import { TOLERANCE } from './estimates';

/** Format 1 recorded an ending without these. */
const LATER_FIELDS = ['answers', 'report', 'reason'];

/**
 * Gives the command behind a recorded event to `decide`, and lists the faults if that event does not
 * come out. `following` is the next recorded event, which must be the revision if `decide` gives one.
 */
export function replayFaults(
  session: Session,
  event: NewEvent,
  following: NewEvent | undefined,
  version: ProgramVersion,
): string[] {
  const faults = faultsOfDecision(session, event, following, version);
  if (faults.length === 0 || session.reselected.length === 0) return faults;
  // Format 2 did not list an item that was selected twice as unanswered.
  const asInFormat2 = faultsOfDecision({ ...session, reselected: [] }, event, following, version);
  return asInFormat2.length === 0 ? [] : faults;
}

function faultsOfDecision(
  session: Session,
  event: NewEvent,
  following: NewEvent | undefined,
  version: ProgramVersion,
): string[] {
  const command = commandBehind(event, session, version);
  if (!command) return ['no command leads to this event'];
  try {
    const decided = decide(session, command, version);
    const [expected, revision] = [decided.at(0), decided.at(1)];
    if (expected?.type !== event.type) return ['the session would not have recorded this event'];
    const recordedRevision = following?.type === 'ResultRevised' ? following : undefined;
    if (revision && !recordedRevision) return ['it changes the result, and no revision follows'];
    if (!revision && recordedRevision) return ['it changes nothing, and yet a revision follows'];
    return [
      ...differingFields(expected, event).map(
        (field) => `its "${field}" does not follow from the events before it`,
      ),
      ...(revision && recordedRevision ? differingFields(revision, recordedRevision) : []).map(
        (field) => `the "${field}" of its revision does not follow from the events before it`,
      ),
    ];
  } catch (error) {
    if (!(error instanceof SessionError)) throw error;
    return [`the session would have refused it ("${error.message}")`];
  }
}

function differingFields(expected: NewEvent, recorded: NewEvent): string[] {
  const [a, b] = [expected.data, recorded.data] as Record<string, unknown>[];
  // Format 2 recorded `length` for every test that met no stopping rule.
  if (a.reason === 'pool-exhausted' && b.reason === 'length') a.reason = b.reason;
  return Object.keys({ ...a, ...b }).filter(
    (field) =>
      (field in b || !LATER_FIELDS.includes(field)) &&
      !isNearlyEqual(a[field], b[field], TOLERANCE),
  );
}
