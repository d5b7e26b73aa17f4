export { codedScoreProblem, reportedScores } from './scores';
export {
  columnsOf,
  optionalScoreColumns,
  SCORE_COLUMNS,
  type Columns,
  type ScoreRow,
} from './score-columns';
export {
  correctedItem,
  correctionProblem,
  countedScore,
  type CorrectedParameters,
  type CorrectedResponse,
  type ItemCorrection,
} from './item-correction';
export { probabilityPowers } from './equating';
export { modelScoreOf } from './model-scores';
export {
  Scorer,
  type NoScoreReason,
  type ResponseToScore,
  type Subscore,
  type TestResult,
  type TestScore,
  type TestToScore,
} from './scorer';
export * from './taken-test';
export { outcomeOfTest, reportOfTest, type OfflineOutcome } from './test-outcome';
