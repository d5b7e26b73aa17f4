import type { Prior } from '@umbra/irt';
import { beyond, type Block } from './fit/block';
import type { Grid } from './fit/sample';

/**
 * A group's distribution of ability. It is normal if `shape` is empty. Otherwise its log density
 * also has a bell-shaped term of each height in `shape`, which lets it be skewed or have two modes.
 */
export interface Distribution extends Prior {
  readonly shape: readonly number[];
}

/** Which of its mean and SD a fit estimates. The shape is estimated together with the mean. */
export type FreeMoments = Readonly<Record<keyof Prior, boolean>>;

export const FREE: FreeMoments = { mean: true, sd: true };
export const HELD: FreeMoments = { mean: false, sd: false };

/** The centres of the terms and their width, in SDs of the normal part, and the SD of their heights' prior. */
const SHAPE = { centres: [-2.4, -1.6, -0.8, 0, 0.8, 1.6, 2.4], width: 0.7, sd: 2 };
/** How far a group may lie from the prior: its mean in SDs, and the log of its SD's ratio. */
const MOST_DISTANCE = { mean: 10, logSd: 2.3 };

/** The same distribution, with a shape that a fit can change. */
export function withShape({ mean, sd }: Prior): Distribution {
  return { mean, sd, shape: SHAPE.centres.map(() => 0) };
}

/** The block's one row holds the weights of the nodes. */
export function distributionBlock(
  current: Distribution,
  scale: Prior,
  free: FreeMoments,
): Block<Distribution> {
  const standardised = ({ mean, sd }: Prior): [mean: number, logSd: number] => [
    (mean - scale.mean) / scale.sd,
    Math.log(sd / scale.sd),
  ];
  const moments = standardised(current).filter((_, k) => (k === 0 ? free.mean : free.sd));
  return {
    rows: 1,
    start: free.mean ? [...moments, ...current.shape] : moments,
    valueOf: (vector) => ({
      mean: free.mean ? scale.mean + scale.sd * vector[0] : current.mean,
      sd: free.sd ? scale.sd * Math.exp(vector[moments.length - 1]) : current.sd,
      shape: free.mean ? vector.slice(moments.length) : current.shape,
    }),
    tabulate: tabulateWeights,
    residuals(_, value) {
      const [mean, logSd] = standardised(value);
      return [
        beyond(MOST_DISTANCE.mean, mean),
        beyond(MOST_DISTANCE.logSd, logSd),
        ...value.shape.map((height) => height / SHAPE.sd),
      ];
    },
  };
}

function tabulateWeights(
  { mean, sd, shape }: Distribution,
  { from, step }: Grid,
  weights: Float64Array,
): void {
  let sum = Number.MIN_VALUE;
  for (let node = 0; node < weights.length; node++) {
    const z = (from + node * step - mean) / sd;
    let log = -(z * z) / 2;
    for (let k = 0; k < shape.length; k++)
      log += shape[k] * Math.exp(-(((z - SHAPE.centres[k]) / SHAPE.width) ** 2) / 2);
    sum += weights[node] = Math.exp(log);
  }
  for (let node = 0; node < weights.length; node++) weights[node] /= sum;
}

/** The mean and SD of the whole distribution. */
export function momentsOf(distribution: Distribution): Prior {
  const { mean, sd, shape } = distribution;
  if (shape.length === 0) return { mean, sd };
  const grid = { from: mean - 8 * sd, step: sd / 10, nodes: 161 };
  const weights = new Float64Array(grid.nodes);
  tabulateWeights(distribution, grid, weights);
  const centre = weights.reduce((sum, weight, node) => sum + weight * node, 0);
  const variance = weights.reduce((sum, weight, node) => sum + weight * (node - centre) ** 2, 0);
  return { mean: grid.from + grid.step * centre, sd: grid.step * Math.sqrt(variance) };
}
