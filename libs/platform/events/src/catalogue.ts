import { z } from 'zod';
import { bankEvents } from './bank-events';
import { batteryEvents } from './battery-events';
import { calibrationEvents } from './calibration-events';
import { erasureEvents } from './erasure-events';
import { incidentEvents } from './incident-events';
import { keyEvents } from './key-events';
import { programEvents } from './program-events';
import { correctionEvents, resultEvents } from './result-events';
import { resultFeedEvents } from './result-feed-events';
import { reviewEvents } from './review-events';
import { rollbackEvents } from './rollback-events';
import { sectionEvents } from './section-events';
import { securityEvents } from './security-events';
import { sessionEvents } from './session-events';
import { startKeyEvents } from './start-key-events';

/** The events of a session's own stream. */
const SESSION_EVENTS = { ...sessionEvents, ...incidentEvents, ...resultEvents };

export const EVENTS = {
  ...programEvents,
  ...SESSION_EVENTS,
  ...correctionEvents,
  ...startKeyEvents,
  ...resultFeedEvents,
  ...erasureEvents,
  ...calibrationEvents,
  ...reviewEvents,
  ...securityEvents,
  ...sectionEvents,
  ...batteryEvents,
  ...bankEvents,
  ...keyEvents,
  ...rollbackEvents,
};

export type EventType = keyof typeof EVENTS;
export type SessionEventType = keyof typeof SESSION_EVENTS;
export type EventData<T extends EventType> = z.infer<(typeof EVENTS)[T]['schema']>;
export type NewEvent<T extends EventType = EventType> = {
  [K in T]: { readonly type: K; readonly data: EventData<K> };
}[T];

/**
 * Stored with each event. The log is never rewritten, so a change that old events do not satisfy
 * needs a new number, and a step in `parseEvent` that brings the old shape up to it.
 */
export const SCHEMA_VERSION = 1;

export const EVENT_TYPES = Object.keys(EVENTS) as EventType[];

export const SESSION_EVENT_TYPES = Object.keys(SESSION_EVENTS) as SessionEventType[];

export const streams = {
  keys: 'keys',
  webhook: 'webhook',
  rollbacks: 'rollbacks',
  erasures: 'erasures',
  resultWebhook: (program: string): string => `result-webhook/${program}`,
  section: (id: string): string => `section/${id}`,
  quarantine: (program: string): string => `quarantine/${program}`,
  corrections: (program: string): string => `corrections/${program}`,
  alert: (id: string): string => `alert/${id}`,
  alertId: (stream: string): string => stream.slice('alert/'.length),
  program: (id: string): string => `program/${id}`,
  availability: (program: string): string => `availability/${program}`,
  folder: (program: string): string => `folder/${program}`,
  eligibility: (program: string): string => `eligibility/${program}`,
  posteriors: (program: string): string => `posteriors/${program}`,
  reviews: (program: string): string => `reviews/${program}`,
  session: (id: string): string => `session/${id}`,
  sessionId: (stream: string): string => stream.slice('session/'.length),
  bankMembership: (program: string): string => `bank-membership/${program}`,
  retirements: (bank: string): string => `retirements/${bank}`,
  bankHistory: (bank: string): string => `bank-history/${bank}`,
  seenItems: (id: string): string => `seen-items/${id}`,
  startKey: (id: string): string => `start-key/${id}`,
  battery: (id: string): string => `battery/${id}`,
  batteryId: (stream: string): string => stream.slice('battery/'.length),
  batterySession: (id: string): string => `battery-session/${id}`,
  batterySessionId: (stream: string): string => stream.slice('battery-session/'.length),
};

class UnreadableEvent extends Error {}

export function parseEvent(type: string, schemaVersion: number, data: unknown): NewEvent {
  if (!Object.hasOwn(EVENTS, type) || schemaVersion !== SCHEMA_VERSION) {
    throw new UnreadableEvent(
      `This release does not know ${type} at schema version ${schemaVersion}.`,
    );
  }
  const result = EVENTS[type as EventType].schema.safeParse(data);
  if (!result.success)
    throw new UnreadableEvent(`${type} does not fit its schema: ${z.prettifyError(result.error)}`);
  return { type, data: result.data } as NewEvent;
}
