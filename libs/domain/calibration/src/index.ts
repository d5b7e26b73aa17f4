export { Calibration } from './calibration';
export { cholesky } from './cholesky';
export {
  calibrationDefinitionOf,
  parseStoredDefinition,
  drawFromPrior,
  parametersOf,
  rangeOfB,
  stepsOf,
  vectorOf,
  withoutStartingValues,
  type ItemPrior,
} from './definition';
export { assignmentValues } from './assignment-rules';
export { abilityWeights } from './design-criterion';
export { byParameter, type ByParameter, type MarginalPosterior } from './estimates';
export {
  abilityQuadratureOf,
  journalEntriesOf,
  type FinishedTest,
  type LearnedParameters,
} from './finished-test';
export { responsesNeeded, testsNeeded } from './forecast';
export { applyJournalEntries, initialItemState, type ItemCalibrationState } from './item';
export type { Amendment, JournalEntry } from './journal';
export { addToPopulation, populationOf } from './population';
export { FieldTestAssignments, type AssignableItems } from './assignments';
export {
  promotionDrawsOf,
  calibrationProgressOf,
  itemReportOf,
  type ItemReport,
  type CalibrationProgress,
} from './report';
