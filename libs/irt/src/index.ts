export { itemValues, CRITERIA } from './criteria';
export { estimateAbility, ESTIMATORS, type Estimate, type Scoring } from './estimators';
export { logDerivatives } from './derivatives';
export { information } from './information';
export {
  MODELS,
  responseModel,
  scoreProblem,
  SHAPES,
  type ItemParameters,
  type ModelName,
  type ResponseModel,
} from './models';
export { PoolGrid } from './pool-grid';
export { posteriorOf, type Posterior, type Prior, type Response } from './posterior';
export { drawScore, logistic, probabilities, probability } from './probability';
export { quadratureOf, type Quadrature } from './quadrature';
export type { Uncertainty } from './uncertainty';
export { tabulate } from './curves';
