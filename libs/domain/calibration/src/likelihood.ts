import {
  probability,
  tabulateProbabilities,
  type Quadrature,
  type ResponseModel,
} from '@umbra/irt';

/**
 * A response to a field-test item. Ability is a nuisance parameter, and is integrated out over the
 * examinee's final posterior.
 */
export interface Observation {
  readonly score: number;
  readonly ability: Quadrature;
}

/** A floor on the likelihood, so that one very unlikely response cannot make every weight zero. */
const MIN_LIKELIHOOD = 1e-30;

/** The probability of the score, averaged over the examinee's posterior of ability. */
export function likelihoodOf(
  item: ResponseModel,
  { score, ability: { nodes, weights } }: Observation,
): number {
  let sum = MIN_LIKELIHOOD;
  for (let k = 0; k < nodes.length; k++) sum += weights[k] * probability(item, score, nodes[k]);
  return sum;
}

const INTERVALS = 64;

/**
 * The log likelihood of all the observations, as a function of the item. It tabulates the item's
 * curves once and interpolates, which is several times cheaper than `likelihoodOf` for each.
 */
export function logLikelihoodFunction(
  observations: readonly Observation[],
): (item: ResponseModel) => number {
  const nodes = observations.flatMap(({ ability }) => ability.nodes);
  const from = nodes.reduce((least, node) => Math.min(least, node), Infinity);
  const step = (nodes.reduce((most, node) => Math.max(most, node), from) - from + 1e-9) / INTERVALS;
  const terms = {
    cells: new Int32Array(nodes.length),
    weights: new Float64Array(2 * nodes.length),
    ends: new Int32Array(observations.length),
  };
  let term = 0;
  observations.forEach(({ score, ability }, k) => {
    ability.nodes.forEach((node, q) => {
      const place = (node - from) / step;
      terms.cells[term] = score * (INTERVALS + 1) + Math.floor(place);
      terms.weights[2 * term] = ability.weights[q] * (1 - (place % 1));
      terms.weights[2 * term++ + 1] = ability.weights[q] * (place % 1);
    });
    terms.ends[k] = term;
  });

  let curves: Float64Array | undefined;
  return (item) => {
    curves ??= new Float64Array((item.b.length + 1) * (INTERVALS + 1));
    tabulateProbabilities(item, from, step, curves);
    return logProduct(terms.cells, terms.weights, terms.ends, curves);
  };
}

function logProduct(
  cells: Int32Array,
  weights: Float64Array,
  ends: Int32Array,
  curves: Float64Array,
): number {
  let log = 0;
  let product = 1;
  for (let k = 0, term = 0; k < ends.length; k++) {
    let sum = MIN_LIKELIHOOD;
    for (const end = ends[k]; term < end; term++) {
      const cell = cells[term];
      sum += weights[2 * term] * curves[cell] + weights[2 * term + 1] * curves[cell + 1];
    }
    product *= sum;
    if (product > 1e-250) continue;
    log += Math.log(product);
    product = 1;
  }
  return log + Math.log(product);
}
