export {
  readFieldTestAttributes,
  readItemAttributes,
  readStimulusAttributes,
  type Attributes,
} from './attributes';
export {
  constraintName,
  stimulusSizeBounds,
  unitsOf,
  type Blueprint,
  type Constraint,
  type Rule,
  type SoftConstraint,
} from './blueprint';
export { undeliverableItems, deliverableItems, nextItemToDeliver } from './delivery';
export { linearModel, type ItemSet, type LinearModel, type LinearRow } from './linear-model';
export { matchingItems } from './matching-items';
export { readBlueprint } from './read-blueprint';
export { contentViolations, violationsOf } from './violations';
export { readFieldTestBlueprint, withoutLowerBounds } from './field-test-blueprint';
export { sorterWithinSets } from './order-within-sets';
export type { OtherItemSet } from './other-set';
export { AttainmentTotals, type Attainment } from './attainment-totals';
export { contentAreasOf, type ContentArea } from './areas';
export {
  asHardConstraint,
  describeMisses,
  missCost,
  missedConstraints,
  type MissedConstraint,
} from './misses';
export { slackModel, type SlackModel } from './slack-model';
export type { RowOptions } from './constraint-rows';
export type { SizeSettings } from './sizes';
export { areaLoads, isShort, type AreaLoad, type PoolUse } from './area-loads';
export { excluding, unusableUnits } from './unusable';
export { countsOfShare, shareBoundedBy, type Share, type ShareCounts } from './shares';
export { withSpreadSets } from './stretches';
export { leastLengthOf } from './count-range';
export { ListBudget } from './condition/list-budget';
export { testsLeftIn, type ViewBudget } from './area-lifetime';
