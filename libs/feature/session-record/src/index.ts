export { decideRecord, type RecordCommand } from './decide-record';
export { ProgramVersion } from './program-version';
export { ProgramVersions } from './program-versions';
export { readResultStates, readSession, type DatedResultState } from './read-session';
export {
  parameterKeyOf,
  reaches,
  readCorrections,
  standingCorrections,
  type Correction,
  type Corrections,
} from './revisions/corrections';
export { decideResult, type ResultCommand } from './revisions/decide-result';
export { isNearlyEqual, reportOf } from './revisions/report';
export { RevisionsModule } from './revisions/revisions.module';
export {
  activeOutcomeOf,
  currentRevision,
  endedOutcomeOf,
  outcomeOf,
  type Outcome,
} from './state/outcome';
export {
  allResponses,
  correctionOf,
  evolveResult,
  initialResultState,
  responseAt,
  withLaterScore,
  type Ending,
  type RecordedResponse,
  type ResultState,
} from './state/result-state';
export {
  awaitsSelection,
  evolve,
  initialState,
  type RecordedSelection,
  type Session,
} from './state/session';
export { SessionError } from './state/session-error';
export { generationSeedOf } from './state/generation-seed';
export { accommodationsOf, viewOf, type SessionView } from './state/session-view';
export { withRetries } from './with-retries';
