export {
  parseEvent,
  SCHEMA_VERSION,
  streams,
  type EventData,
  type EventType,
  type NewEvent,
} from './catalogue';
export { subtestOptions } from './battery-events';
export { ROLES, type Role } from './key-events';
export * from './erasure-events';
export * from './result-feed-events';
export { endedTest } from './ended-test';
export { ALERT_KINDS, alertReview, ALERT_STATUSES } from './security-events';
export {
  CORRECTION_ACTIONS,
  END_REASONS,
  NO_SCORE_REASONS,
  REVISION_CAUSES,
  subscore,
  type Report,
} from './result-events';
export { sessionOptions, type SessionOptions } from './session-events';
export { fieldTestDefinition } from './calibration-events';
