import { seededRandom, standardNormal } from '@umbra/random';
import { logistic, logit } from './logistic-function';

const DRAWS = 200;
const deviates: number[][] = [];

/**
 * Standard normal values for one parameter, with an exact mean and SD, and no correlation with the
 * nearest others. All items share them, so a score does not depend on an item's place in the pool.
 */
export function deviatesOf(parameter: number): number[] {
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

/**
 * Turns a standard normal value into a logit-normal one, with the mean `target` and the SD `error`.
 * The distribution's moments have no closed form, so they are matched on `normals` by iteration.
 */
export function logitNormal(
  target: number,
  error: number,
  normals: readonly number[],
): (z: number) => number {
  if (target === 0 || target === 1 || error === 0) return () => target;
  const slope = target * (1 - target);
  const sd = Math.min(error, 0.6 * Math.sqrt(slope));
  let [centre, spread] = [logit(target), Math.min(sd / slope, 1)];
  for (let iteration = 0; ; iteration++) {
    const values = normals.map((z) => logistic(centre + spread * z));
    const average = mean(values);
    if (iteration === 20) return (z) => logistic(centre + spread * z);
    centre += Math.log((target * (1 - average)) / (average * (1 - target)));
    const found = Math.sqrt(mean(values.map((value) => (value - average) ** 2)));
    if (found > 0) spread *= sd / slope / (found / (average * (1 - average)));
  }
}

export function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}
