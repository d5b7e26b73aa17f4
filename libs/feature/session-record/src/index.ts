export { carryOut, type RequestedCommand, type Surroundings } from './carry-out';
export type { Change } from './change';
export { commandBehind, decide, type SessionCommand } from './commands/decide';
export type { Decision } from './commands/define-command';
export type { SentResponse } from './commands/responses';
export { decideCorrection } from './commands/results';
export { revisionCauseOf } from './commands/revision';
export type { RecordSelection } from './commands/selection';
export * from './corrections';
export { responsesTo } from './engine/ending-data';
export { engineStateAt, nextEngineStep } from './engine/engine-state';
export { ProgramVersion } from './program-version';
export * from './start/idempotency';
export * from './start/second-start';
export { optionsOf, type StartRequest } from './start/start-request';
export * from './start/start-session';
export { generationSeedOf } from './state/generation-seed';
export { activeOutcomeOf, finalEstimateOf, outcomeOf, type Outcome } from './state/outcome';
export { isNearlyEqual } from './state/report';
export * from './state/result-state';
export {
  awaitsSelection,
  evolve,
  initialState,
  type RecordedSelection,
  type Session,
} from './state/session';
export { SessionError } from './state/session-error';
export { accommodationsOf, viewOf, type SessionView } from './state/session-view';
export { summaryOf, type SessionSummary } from './state/summary';
export { takenTestOf, type SessionTimes } from './state/taken-test';
export { committedItems } from './engine/committed-items';
