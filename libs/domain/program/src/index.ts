export { MAX_PROGRAM_MEGABYTES, MAX_UPLOAD_MEGABYTES, programFiles } from './folder';
export {
  poolGridOf,
  loadProgram,
  scoringMethodOf,
  type Program,
  type RouteShadowTests,
} from './program';
export type { LogOptions } from './response-log/log-reader';
export { readResponseLog } from './response-log/read';
export type { ExamineeRecord } from './response-log/record';
export {
  formatOverride,
  overridesFrom,
  overridesIn,
  parseOverride,
  type SettingOverride,
} from './read-settings';
export {
  derivedEdition,
  filesOf,
  loadSource,
  overridesOf,
  settingsOf,
  sourceOf,
  type ProgramSource,
} from './source';
export { selfContainedFiles } from './self-contained-files';
export {
  hasStoppingRule,
  parseObjectiveTerm,
  picksByExposure,
  picksFromCandidates,
  type PickTerm,
  type Settings,
  type ObjectiveTerm,
} from './settings';
export { programForPool, subPoolOf, type SubPool } from './sub-pools';
export { EDITION } from './edition';
export type { PoolReading } from './pool-reading';
export { objectiveTermsAt } from './formats';
export { codedScoreProblem, reportedScores } from './scores';
export {
  columnsOf,
  optionalScoreColumns,
  SCORE_COLUMNS,
  type Columns,
  type ScoreRow,
} from './score-columns';
export { formatCorrectedParameters, type ResponseRole } from './response-log/optional-columns';
export { scoreLoggedTest, type OfflineOutcome } from './logged-score';
export { cutAbilities, scaledStandardError } from './reporting/scale';
export {
  correctionProblem,
  countedScore,
  type CorrectedParameters,
  type ItemCorrection,
} from './reporting/item-correction';
export { probabilityPowers } from './reporting/equating';
export { modelResponses, modelScoreOf } from './reporting/model-scores';
export {
  Scorer,
  type NoScoreReason,
  type ResponseToScore,
  type Subscore,
  type TestResult,
  type TestScore,
  type TestToScore,
} from './reporting/scorer';
export type { FieldTest } from './field-test';
export type { FieldTestItem } from './field-test-items';
export { withFieldTestBatch } from './add-batch';
export { poolRows } from './pool-rows';
export { withPromotedItems, type CalibratedItem } from './promotion';
export { commentedSettings, settingsJsonSchema } from './settings-schema';
export { BankFiles } from './split/bank-files';
export { checkSameMeaning } from './split/same-meaning';
