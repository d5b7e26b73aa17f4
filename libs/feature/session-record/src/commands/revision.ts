import { historyTypeOf, REVISION_CAUSES, type EventType, type NewEvent } from '@umbra/events';
import type { ProgramVersion } from '../program-version';
import { currentRevision } from '../state/outcome';
import { isNearlyEqual, reportOf } from '../state/report';
import { evolveResult, type ResultState } from '../state/result-state';
import type { Decision } from './define-command';

/** Far below any figure that is reported, and far above the rounding of two machines. */
const NO_CHANGE = 1e-9;

type Cause = (typeof REVISION_CAUSES)[number];

/** What a revision that follows this type of event gives as its cause. Undefined if none can follow. */
export function revisionCauseOf(type: EventType): Cause | undefined {
  const name = type === 'CorrectionApplied' ? 'correction' : historyTypeOf(type);
  return REVISION_CAUSES.find((cause) => cause === name);
}

/**
 * The events of a command, and the revision that follows from them. A test that is still running has
 * no result to revise: its first result takes the change in.
 */
export function withRevision(
  before: ResultState,
  events: NewEvent[],
  version: ProgramVersion,
): NewEvent[] {
  const [{ ending }, event] = [before, events.at(-1)];
  const cause = ending && event && revisionCauseOf(event.type);
  if (!cause) return events;
  const after = events.reduce(evolveResult, before);
  const current = currentRevision({ ...before, ending }, version.program);
  const changesValidity = after.invalidated !== before.invalidated;
  const missing = ending.type === 'SessionAbandoned' ? (ending.data.missing ?? []) : null;
  const report = changesValidity ? current.report : reportOf(after, version, missing);
  if (!changesValidity && isNearlyEqual(report, current.report, NO_CHANGE)) return events;

  const { by, reason } = event.data as Decision;
  const data = {
    revision: current.revision + 1,
    report,
    invalidated: after.invalidated,
    cause,
    ...(event.type === 'CorrectionApplied' && { correction: event.data.number }),
    by,
    reason,
  };
  return [...events, { type: 'ResultRevised', data }];
}
