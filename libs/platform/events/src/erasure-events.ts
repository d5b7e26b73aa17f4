import { z } from 'zod';

export const erasureEvents = {
  /** It names neither the examinee nor the sessions, since that would link the sessions again. */
  ExamineeErased: z.object({
    sessions: z.int().positive(),
    by: z.string(),
    reason: z.string().nullable(),
  }),
};

const MARKER_PREFIX = 'erased-';
const MARKER = new RegExp(`^${MARKER_PREFIX}[\\da-f]{8}(-[\\da-f]{4}){3}-[\\da-f]{12}$`);

/** What stands in place of an erased session's `examineeId`. Each session needs a new random UUID. */
export function erasureMarkerOf(uuid: string): string {
  return MARKER_PREFIX + uuid;
}

export function isErasureMarker(examineeId: string): boolean {
  return MARKER.test(examineeId);
}

/** The fields that identify an examinee, and those that staff write freely, and so may name one. */
const PERSONAL_FIELDS: Partial<Record<string, readonly string[]>> = {
  SessionStarted: ['examineeId', 'requestDigest'],
  ItemWithdrawn: ['reason'],
  SessionPaused: ['reason'],
  SessionResumed: ['reason'],
  SessionReopened: ['reason'],
  ResponseScored: ['reason'],
  CorrectionApplied: ['reason'],
  SessionInvalidated: ['reason'],
  SessionReinstated: ['reason'],
  ResultRevised: ['reason'],
  ItemCorrected: ['reason', 'idempotencyKey'],
  AlertRaised: ['subjectId'],
  AlertStatusChanged: ['subjectId', 'reason'],
  ItemQuarantined: ['reason'],
  AvailabilitySet: ['reason'],
  CurrentVersionSet: ['reason'],
};

/**
 * An event as Kafka and the consumers get it, since erasure reaches neither a topic nor a consumer's
 * state. Personal fields are emptied and not removed, so that the event still fits its schema.
 * Group labels are optional, and are removed.
 */
export function withoutPersonalData<Event extends { type: string; data?: unknown }>(
  event: Event,
): Event {
  const fields = PERSONAL_FIELDS[event.type];
  if (!fields || typeof event.data !== 'object') return event;
  const data: Record<string, unknown> = { ...event.data };
  if (event.type === 'SessionStarted') delete data.groups;
  for (const field of fields) {
    const isItemId = field === 'subjectId' && data.subject === 'item';
    if (typeof data[field] === 'string' && !isItemId) data[field] = '';
  }
  return { ...event, data };
}
