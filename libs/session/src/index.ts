export { Engine, InvalidResponse, NoFeasibleTest, type SessionStart } from './engine';
export { exposureOf, type Selection, type SessionState, type Step } from './state';
export { assembleForm } from './fixed-form';
export { explainSelection, type Explanation } from './explain';
