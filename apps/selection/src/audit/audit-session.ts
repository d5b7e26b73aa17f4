import { lastEvent, readQuarantine, readStream, type Sql } from '@umbra/event-store';
import { streams, type EventData, type EventType } from '@umbra/events';
import type { Estimate } from '@umbra/irt';
import {
  allResponses,
  awaitsSelection,
  evolve,
  finalEstimateOf,
  initialState,
  outcomeOf,
  revisionCauseOf,
  type Outcome,
  type Session,
} from '@umbra/session-record';
import { readCorrections, type ProgramVersions } from '@umbra/sessions';
import { correctionFaults } from './correction-checks';
import { deriveEstimate } from './estimates';
import { replayFaults } from './replay-command';
import { ScoresSinceEstimate } from './scores-since-estimate';
import { setFaults, wasLeftOut } from './set-checks';
import {
  checkEnding,
  checkFieldTestSelection,
  checkResponse,
  checkSelection,
  type AuditedStep,
} from './step-checks';

/**
 * These events may not follow a session's end. Any other event is checked by deciding its command
 * again.
 */
const STEPS: readonly EventType[] = [
  'ItemSelected',
  'FieldTestItemSelected',
  'ResponseRecorded',
  'SessionCompleted',
  'SessionAbandoned',
];

/** A revision of the result after the first. */
export type AuditedRevision = Pick<
  EventData<'ResultRevised'>,
  'revision' | 'cause' | 'by' | 'reason'
> & {
  readonly at: string;
  readonly theta: number | null;
};

export interface Audit {
  readonly id: string;
  readonly program: string;
  readonly programVersion: number;
  readonly examineeId: string;
  readonly status: string;
  /** The estimate at the session's end, before any correction. */
  readonly recorded: Estimate | null;
  /** From the recorded responses and the version's own files. */
  readonly derived: Estimate | null;
  /** The newest revision. Like each one before it, it has been derived again from the events. */
  readonly result: Outcome['result'];
  readonly withdrawn: Session['withdrawn'];
  readonly invalidated: boolean;
  readonly revisions: readonly AuditedRevision[];
  /** Empty if the session passes. */
  readonly faults: readonly string[];
  readonly steps: readonly AuditedStep[];
}

/**
 * Checks a session against its program, from the log alone. Each event must pass the independent
 * checks, and must be what `decide` gives for its command. Null if there is no such session.
 */
export async function auditSession(
  sql: Sql,
  versions: ProgramVersions,
  id: string,
): Promise<Audit | null> {
  const started = await lastEvent(sql, streams.session(id), 'SessionStarted');
  if (!started) return null;
  const earlierCorrections = await readCorrections(sql, versions, started.program);
  const [first, ...events] = await readStream(sql, streams.session(id));
  if (first?.type !== 'SessionStarted') return null;
  const { programVersion, examineeId } = first.data;
  const version = await versions.ofSession({ program: first.program, start: first.data });
  const quarantinedAt = async (streamVersion = 0): Promise<number[]> => {
    if (streamVersion === 0) return [];
    const { items } = await readQuarantine(sql, first.program, undefined, streamVersion);
    return version.numbersOf(items.keys(), 'operational');
  };

  const faults: string[] = [];
  const steps: AuditedStep[] = [];
  let session = initialState(id, first.program, first.data);
  let [recorded, derived]: (Estimate | null)[] = [null, null];
  const scores = new ScoresSinceEstimate(version);
  for (const [k, event] of events.entries()) {
    const found: string[] = [];
    const isRevision = event.type === 'ResultRevised';
    if (isRevision && !(k > 0 && revisionCauseOf(events[k - 1].type)))
      found.push('it has no cause');
    else if (session.ending && STEPS.includes(event.type))
      found.push('an event follows the end of the session');
    else if (event.type === 'ItemSelected') {
      const quarantined = await quarantinedAt(event.data.quarantineVersion);
      // A replacement selects a position again.
      steps[event.data.position - 1] = checkSelection(
        version,
        scores.behind(event.data.estimate, asEngineSawIt(session), 'interim'),
        event.data,
        quarantined,
        found,
      );
    } else if (event.type === 'FieldTestItemSelected')
      steps[event.data.position - 1] = checkFieldTestSelection(
        version,
        asEngineSawIt(session),
        event.data,
        found,
      );
    else if (event.type === 'ItemWithdrawn') steps.splice(event.data.position - 1);
    else if (event.type === 'ResponseRecorded') checkResponse(version, session, event.data, found);
    else if (event.type === 'SessionCompleted' || event.type === 'SessionAbandoned') {
      derived = session.received.length > 0 ? deriveEstimate(version, session, 'final') : null;
      recorded = finalEstimateOf(evolve(session, event));
      const behind =
        event.type === 'SessionCompleted' && event.data.report
          ? scores.behind(event.data.result, session, 'final')
          : session;
      checkEnding(
        version,
        session,
        event,
        derived && deriveEstimate(version, behind, 'final'),
        found,
      );
    }
    // `decide` trusts its state, so the replay stops at the session's first fault.
    if (faults.length + found.length === 0 && !isRevision)
      found.push(...replayFaults(session, event, events.at(k + 1), version));

    const answered = session.responses.length;
    faults.push(...found.map((fault) => `${event.type} after ${answered} responses: ${fault}.`));
    scores.follow(session, event);
    session = evolve(session, event);
  }

  const isCutShort = awaitsSelection(session);
  if (isCutShort) faults.push('The last response is followed by neither an item nor a result.');
  const corrections = {
    before: earlierCorrections,
    after: await readCorrections(sql, versions, first.program),
  };
  faults.push(
    ...correctionFaults({ session, events, startedAt: first.recordedAt }, corrections, version),
  );

  faults.push(
    ...(await setFaults(version.program, session, (itemId) =>
      wasLeftOut(sql, session, events, itemId),
    )),
  );

  const { status, result } = outcomeOf(session, version.program);
  const responses = allResponses(session);
  const { lowestScore } = version.program.settings;
  return {
    id,
    program: first.program,
    programVersion,
    examineeId,
    status,
    recorded: session.ending && recorded,
    derived: session.ending && derived,
    withdrawn: session.withdrawn,
    result,
    invalidated: session.invalidated,
    revisions: events.flatMap(({ type, data, recordedAt }) => {
      if (type !== 'ResultRevised') return [];
      const { revision, cause, by, reason, report } = data;
      return [
        {
          revision,
          cause,
          by,
          reason,
          at: recordedAt.toISOString(),
          theta: report.result?.theta ?? null,
        },
      ];
    }),
    faults,
    steps: steps.flatMap((step, k) => {
      const { score = null, option } = responses.find(({ position }) => position === k + 1) ?? {};
      return {
        ...step,
        score: score === null ? null : score + lowestScore,
        ...(option && { option }),
      };
    }),
  };
}

/** The session without the responses that came before their turn. */
function asEngineSawIt(session: Session): Session {
  const { received, responses } = session;
  const positions = new Set(responses.map(({ position }) => position));
  return { ...session, received: received.filter(({ position }) => positions.has(position)) };
}
