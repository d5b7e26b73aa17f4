export { Engine, InvalidResponse, NoFeasibleTest, type Current, type SessionStart } from './engine';
export {
  answeredIn,
  exposureOf,
  itemOf,
  itemsById,
  onScreen,
  shownIn,
  type ItemRef,
  type Selection,
  type SessionState,
  type Step,
} from './state';
export { assembleForm } from './fixed-form';
export { explainSelection, type Explanation } from './explain';
export { FieldTesting, needsOffer } from './field-testing';
