export { Engine, InvalidResponseError, type Replacement, type SessionStart } from './engine';
export {
  answeredCount,
  exposureOf,
  itemOf,
  itemsById,
  itemOnScreen,
  plannedItems,
  priorFor,
  scoredSteps,
  shownOperationalItems,
  type FieldTestStep,
  type LiveSelectionInputs,
  type ItemRef,
  type Selection,
  type SessionState,
  type Step,
} from './state';
export { fixedForms, gapOf } from './fixed-forms';
export { withRouteShadowTests } from './routes';
export { completionReasonOf, endReasonOf, type CompletionReason } from './stopping';
export { unitsAtStake } from './sympson-hetter';
export { isStaged } from './schedule';
export { NoFeasibleTestError } from './shadow-tests';
export { explainSelection, type Explanation } from './explain';
export { FieldTesting, mayAssignFieldTestItem } from './field-testing';
export { conflictInAnyPool, diagnoseSubPools, subPoolPrograms } from './sub-pools';
export { neverGiven, poolOutlook, type PoolOutlook } from './pool-outlook';
export { quarantineCostIn } from './quarantine-cost';
