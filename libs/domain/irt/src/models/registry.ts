import { fourParameter } from './four-parameter';
import { graded } from './graded';
import { oneParameter, threeParameter, twoParameter } from './logistic';
import { generalizedPartialCredit, partialCredit } from './partial-credit';

/** Every response model. Add a new one at the end, since pool files may name a model by its position. */
export const MODEL_REGISTRY = [
  oneParameter,
  twoParameter,
  threeParameter,
  partialCredit,
  generalizedPartialCredit,
  graded,
  fourParameter,
] as const;
