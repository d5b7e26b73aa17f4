export {
  readFieldTestAttributes,
  readItemAttributes,
  readStimulusAttributes,
  type Attributes,
} from './attributes';
export { sizeBounds, unitsOf, type Blueprint, type Constraint } from './blueprint';
export { closedItems, deliverable, deliverableNext } from './delivery';
export { linearModel, type ItemSet, type LinearModel, type LinearRow } from './linear-model';
export { readBlueprint } from './read-blueprint';
export { contentViolations, violationsOf } from './violations';
export { readFieldTestBlueprint, upperBoundsOf } from './field-test-blueprint';
export type { OtherSet } from './other-set';
export { areasOf, type Area } from './areas';
export type { Sizes } from './sizes';
