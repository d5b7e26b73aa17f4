export * from './batteries/battery-log';
export { SessionCommandHandler, type Hooks } from './commands/session-command.handler';
export { SessionRepository } from './commands/session.repository';
export { withRetries } from './commands/with-retries';
export { eraseExaminee, forecastErasure } from './erasure/erase-examinee';
export { hasErasedMention } from './erasure/mentions';
export { readCorrections } from './reading/corrections';
export * from './reading/examinee-sessions';
export * from './reading/group-variables';
export * from './reading/result-feed';
export * from './reading/session-lists';
export {
  readCorrectedRecords,
  readSession,
  readSessionRecords,
  type SessionRecord,
} from './reading/session-records';
export * from './reading/sessions-with-item';
export { itemsSeenBy, viewsInRunningSessions } from './reading/shown-items';
export { readTakenTests, readTakenTestsById } from './reading/taken-tests';
export { SessionsModule } from './sessions.module';
export { idleSessions } from './summaries/idle-sessions';
export { fillSummaries } from './summaries/rebuild-summaries';
export { targetOf } from './summaries/summary-table';
export { ProgramVersions, type ProgramLoader } from './versions/program-versions';
export {
  countKeyDisagreements,
  countRunningSessions,
  countWaitingSessions,
  hasRecordedOptions,
} from './summaries/session-counts';
