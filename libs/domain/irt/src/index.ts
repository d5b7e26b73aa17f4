export { itemValues, CRITERIA } from './criteria';
export { estimateAbility, ESTIMATORS, type Estimate, type ScoringMethod } from './estimators';
export {
  asymptotesOf,
  locationOf,
  mapParameters,
  MODELS,
  parameterNames,
  parameterValues,
  responseModel,
  scoreProblem,
  MODEL_PARAMETERS,
  parseStoredResponseModel,
  type Asymptote,
  type ItemParameters,
  type ModelName,
  type ResponseModel,
} from './item';
export {
  drawScore,
  information,
  logDerivatives,
  probabilities,
  probability,
  tabulateProbabilities,
} from './item-functions';
export { familyMemberOf, type FamilyVariation } from './item-family';
export { logistic, logit } from './logistic-function';
export { normalTail } from './normal-tail';
export { PoolGrid } from './pool-grid';
export {
  initialPopulation,
  populationPriorOf,
  updatePopulation,
  type Population,
} from './population';
export { posteriorOf, posteriorOnGrid, type Posterior } from './posterior';
export { quadratureOf, type Quadrature } from './quadrature';
export type { Prior, Response } from './response';
export { ResponseMatrixBuilder, withdrawn, type ResponseMatrix } from './response-matrix';
export {
  curveErrorOf,
  variationOf,
  type CurveError,
  type ParameterUncertainty,
} from './uncertainty';
