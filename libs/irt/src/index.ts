export { itemValues, CRITERIA, type Criterion } from './criteria';
export {
  estimateAbility,
  ESTIMATORS,
  type Estimate,
  type Estimator,
  type Scoring,
} from './estimators';
export { information } from './information';
export {
  maxScore,
  MODELS,
  responseModel,
  scoreProblem,
  type ItemParameters,
  type ModelName,
  type ResponseModel,
} from './models';
export { PoolGrid } from './pool-grid';
export { posteriorOf, type Posterior, type Prior, type Response } from './posterior';
export { drawScore, probabilities } from './probability';
