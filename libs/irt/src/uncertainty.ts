import { seededRandom, standardNormal } from '@umbra/random';
import type { ResponseModel } from './models';
import { logistic } from './probability';

/** What is known of the error in an item's parameters. The slope includes the scaling constant. */
export type Uncertainty =
  | { readonly errors: Pick<ResponseModel, 'a' | 'b' | 'c'> }
  | { readonly draws: readonly ResponseModel[] }
  | null;

const DRAWS = 200;
const deviates: number[][] = [];

/** Draws from the item's posterior. From standard errors, a is lognormal, b normal and c logit-normal. */
export function drawsOf(item: ResponseModel, uncertainty: Uncertainty): readonly ResponseModel[] {
  if (!uncertainty) return [item];
  if ('draws' in uncertainty) return uncertainty.draws;
  const { errors } = uncertainty;
  const logSd = Math.sqrt(Math.log1p((errors.a / item.a) ** 2));
  const guessing = logitNormal(item.c, errors.c, deviatesOf(1));
  return deviatesOf(0).map((z, draw) => {
    const b = item.b.map((value, k) => value + errors.b[k] * deviatesOf(2 + k)[draw]);
    if (item.family === 'graded') b.sort((x, y) => x - y);
    return {
      family: item.family,
      a: item.a * Math.exp(logSd * z - logSd ** 2 / 2),
      b,
      c: guessing[draw],
    };
  });
}

/**
 * Standard normal values for one parameter, with an exact mean and SD, and no correlation with the
 * nearest others. All items share them, so a score does not depend on an item's place in the pool.
 */
function deviatesOf(parameter: number): number[] {
  while (deviates.length <= parameter) {
    const random = seededRandom('deviates', deviates.length);
    const half = Array.from({ length: DRAWS / 2 }, () => standardNormal(random));
    let values = [...half, ...half.map((z) => -z)];
    for (const other of deviates.slice(-8)) {
      const covariance = mean(values.map((z, k) => z * other[k]));
      values = values.map((z, k) => z - covariance * other[k]);
    }
    const sd = Math.sqrt(mean(values.map((z) => z * z)));
    deviates.push(values.map((z) => z / sd));
  }
  return deviates[parameter];
}

/** Values with this mean and SD. The logit-normal has no closed moments, so they are matched in turns. */
function logitNormal(target: number, error: number, normals: readonly number[]): number[] {
  if (target === 0 || error === 0) return normals.map(() => target);
  const slope = target * (1 - target);
  const sd = Math.min(error, 0.6 * Math.sqrt(slope));
  let [centre, spread] = [Math.log(target / (1 - target)), Math.min(sd / slope, 1)];
  for (let turn = 0; ; turn++) {
    const values = normals.map((z) => logistic(centre + spread * z));
    const average = mean(values);
    if (turn === 20) return values;
    centre += Math.log((target * (1 - average)) / (average * (1 - target)));
    const found = Math.sqrt(mean(values.map((value) => (value - average) ** 2)));
    if (found > 0) spread *= sd / slope / (found / (average * (1 - average)));
  }
}

function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}
