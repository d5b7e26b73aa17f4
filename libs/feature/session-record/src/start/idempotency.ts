import { createHash } from 'node:crypto';
import { isErasureMarker, type EventData } from '@umbra/events';
import type { Settings } from '@umbra/program';
import type { Session } from '../state/session';
import { SessionError } from '../state/session-error';
import { selectionPriorOf } from './selection-prior';
import { groupEntriesOf, optionsOf, type StartRequest } from './start-request';

/** The id of the session that an idempotency key starts. It is a version 8 UUID, whose other bits are free. */
export function sessionIdOf(programId: string, idempotencyKey: string): string {
  const hex = sha256([programId, idempotencyKey]);
  return hex.replace(/^(.{8})(.{4})(.{3})(.{3})(.{12}).*/, '$1-$2-8$3-8$4-$5');
}

/**
 * Tells a repeated request from another one under the same key. Stored sessions hold these digests,
 * so the order of the parts is fixed, and an option that is not set adds nothing.
 */
export function requestDigestOf(request: StartRequest): string {
  const { examineeId, prior, excludeItems, startingAbility, collateral } = request;
  const { wholeStages, ...otherOptions } = optionsOf(request);
  const groups = groupEntriesOf(request);
  return sha256([
    examineeId,
    prior?.mean,
    prior?.sd,
    excludeItems ?? [],
    ...(wholeStages ? [true] : []),
    ...Object.entries(otherOptions),
    ...(groups.length > 0 ? [['groups', groups]] : []),
    ...(typeof startingAbility === 'number' ? [['startingAbility', startingAbility]] : []),
    // The values are left out, because so few are possible that a hash would give them away.
    ...(collateral ? ['collateral'] : []),
  ]);
}

/** Refuses a request that reuses the session's idempotency key with another body. */
export function checkSameRequest({ start }: Session, request: StartRequest): void {
  // An erased session has no digest to compare with, and its platform must still be able to resume it.
  if (isErasureMarker(start.examineeId)) return;
  if (start.requestDigest !== requestDigestOf(request)) throw keyReused();
}

/** As `requestDigestOf`, without the identifier and the group labels, so that it need not be erased. */
export function optionsDigestOf(request: StartRequest): string {
  return requestDigestOf({ ...request, examineeId: '', groups: null });
}

/** As `checkSameRequest`, for a key that resumed the session and did not start it. */
export function checkSameResumption(
  { start }: Session,
  link: EventData<'StartKeyLinked'>,
  request: StartRequest,
): void {
  if (isErasureMarker(start.examineeId)) return;
  if (start.examineeId !== request.examineeId || link.optionsDigest !== optionsDigestOf(request))
    throw keyReused();
}

/** The digest leaves the collateral variables out, so a repeat is compared by what they predict. */
export function checkSamePrediction(
  { start }: Session,
  request: StartRequest,
  settings: Settings,
): void {
  if (selectionPriorOf(request, settings)?.mean !== start.selectionPrior?.mean) throw keyReused();
}

function keyReused(): SessionError {
  return new SessionError('conflict', 'Idempotency-Key', 'It was already used with another body.');
}

function sha256(parts: readonly unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex');
}
