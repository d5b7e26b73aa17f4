import type { Output, routes } from '@umbra/api';
import { information, probabilities, type Prior, type ResponseModel } from '@umbra/irt';

/** The category probabilities and the information, within 3.5 standard deviations of the prior's mean. */
export function curvesOf(
  item: ResponseModel,
  prior: Prior,
): Output<typeof routes.getItem>['curves'] {
  return Array.from({ length: 57 }, (_, k) => {
    const theta = prior.mean + prior.sd * (k / 8 - 3.5);
    return { theta, chances: probabilities(item, theta), information: information(item, theta) };
  });
}
