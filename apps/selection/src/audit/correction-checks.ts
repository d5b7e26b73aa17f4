import type { NewEvent } from '@umbra/events';
import {
  correctionOf,
  isNearlyEqual,
  reaches,
  standingCorrections,
  type Corrections,
  type ProgramVersion,
  type Session,
} from '@umbra/session-record';
import { hasErasedMention } from '@umbra/sessions';

/**
 * Compares a session with its program's corrections. It may hold only those that staff ordered for
 * it, and once it has ended it must hold each finished one. Read `corrections` before the session
 * for the second check, and after it for the first.
 */
export function correctionFaults(
  {
    session,
    events,
    startedAt,
  }: { session: Session; events: readonly NewEvent[]; startedAt: Date },
  corrections: { before: Corrections; after: Corrections },
  version: ProgramVersion,
): string[] {
  const faults: string[] = [];
  for (const { type, data } of events) {
    if (type !== 'CorrectionApplied') continue;
    const ordered = corrections.after.all.at(data.number - 1);
    const isOrdered =
      ordered &&
      FIELDS.every((field) => isNearlyEqual(ordered[field], data[field], 0)) &&
      isSameReason(ordered.reason, data.reason);
    if (!isOrdered || !reaches(ordered, version, startedAt))
      faults.push(`The program has no correction ${data.number} like the one in this session.`);
  }

  const answered = session.ending ? session.received.map(({ itemId }) => itemId) : [];
  const finished = {
    ...corrections.before,
    all: corrections.before.all.filter((one) => one.finished),
  };
  for (const { number, itemId, action } of standingCorrections(
    finished,
    answered,
    version,
    startedAt,
  )) {
    const applied = correctionOf(session, itemId);
    if (
      applied
        ? applied.number < number
        : action !== 'restore' && !isUndone(corrections.after, itemId, number)
    )
      faults.push(`Correction ${number} of "${itemId}" has not reached this session.`);
  }
  return faults;
}

const FIELDS = ['itemId', 'action', 'parameters', 'scores', 'key', 'by'] as const;

/** An erasure that ran while the reason was being copied may have reached only one of the two. */
function isSameReason(ordered: string, copied: string): boolean {
  return ordered === copied || hasErasedMention(ordered) || hasErasedMention(copied);
}

/**
 * Whether a later `restore` has undone the correction. A session that ends after that records
 * neither of the two.
 */
function isUndone({ all }: Corrections, itemId: string, number: number): boolean {
  return all.some(
    (one) => one.itemId === itemId && one.number > number && one.action === 'restore',
  );
}
