export { Engine, InvalidResponse, type SessionStart } from './engine';
export {
  answeredIn,
  exposureOf,
  itemOf,
  itemsById,
  onScreen,
  shownIn,
  type Current,
  type ItemRef,
  type Selection,
  type SessionState,
  type Step,
} from './state';
export { fixedForms, gapOf } from './fixed-forms';
export { preassembled } from './routes';
export { isStaged } from './schedule';
export { NoFeasibleTest } from './shadow-tests';
export { explainSelection, type Explanation } from './explain';
export { FieldTesting, needsOffer } from './field-testing';
