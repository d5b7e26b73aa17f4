import type { ResponseModel } from './item';
import { information, logDerivatives, logProbability, probability } from './item-functions';
import type { Response } from './response';
import { drawsOf, variationOf, type ParameterUncertainty } from './uncertainty';

/** Gives an item's parameter draws. An item without uncertainty is its own only draw. */
type Draws = (item: number) => readonly ResponseModel[];

/**
 * Tables of the pool's log probabilities and information at evenly spaced abilities (nodes). Each
 * table is computed when it is first read.
 */
export class PoolGrid {
  readonly nodes: Float64Array;
  readonly step: number;
  /**
   * This grid with each table averaged over the items' parameter draws, for the `bayes` methods.
   */
  averaged: PoolGrid = this;
  private readonly logLikelihoods: Float64Array[][] = [];
  private readonly informations: Float64Array[] = [];
  private readonly logProbabilityTables: Float64Array[] = [];
  private last: { responses: readonly Response[]; sums: Float64Array } | null = null;

  constructor(
    readonly items: readonly ResponseModel[],
    readonly from: number,
    readonly to: number,
    intervals: number,
    readonly draws: Draws = (item) => [items[item]],
    private readonly isFamily: (item: number) => boolean = () => false,
  ) {
    this.step = (to - from) / intervals;
    this.nodes = Float64Array.from({ length: intervals + 1 }, (_, node) => from + node * this.step);
  }

  /**
   * A grid of 10 SDs on each side of the prior's mean, which is enough for nearly every posterior.
   */
  static around(
    items: readonly ResponseModel[],
    prior: { mean: number; sd: number },
    uncertainty: readonly ParameterUncertainty[] = [],
  ): PoolGrid {
    const [from, to] = [prior.mean - 10 * prior.sd, prior.mean + 10 * prior.sd];
    const grid = new PoolGrid(items, from, to, 320);
    if (!uncertainty.some(Boolean)) return grid;
    const drawn: (readonly ResponseModel[])[] = [];
    const draws: Draws = (item) => (drawn[item] ??= drawsOf(items[item], uncertainty[item]));
    grid.averaged = new PoolGrid(
      items,
      from,
      to,
      320,
      draws,
      (item) => variationOf(uncertainty[item]) !== null,
    );
    return grid;
  }

  /** A grid for the same pool over another range of abilities. */
  over(from: number, to: number, intervals: number): PoolGrid {
    return new PoolGrid(this.items, from, to, intervals, this.draws, this.isFamily);
  }

  /** ln P(score) at each node. */
  logLikelihood(item: number, score: number): Float64Array {
    return ((this.logLikelihoods[item] ??= [])[score] ??= this.nodes.map((theta) =>
      logMeanProbability(this.draws(item), score, theta),
    ));
  }

  /**
   * The log likelihood of the responses at each node, as a new array. If they extend those of the
   * previous call, only the new ones are computed.
   */
  patternLogLikelihood(responses: readonly Response[]): Float64Array {
    const { last } = this;
    const extended = last?.responses.every(
      ({ item, score }, k) => responses[k]?.item === item && responses[k].score === score,
    );
    const sums = last && extended ? last.sums : new Float64Array(this.nodes.length);
    for (let k = last && extended ? last.responses.length : 0; k < responses.length; k++) {
      const logs = this.logLikelihood(responses[k].item, responses[k].score);
      for (let node = 0; node < sums.length; node++) sums[node] += logs[node];
    }
    this.last = { responses: [...responses], sums };
    return sums.slice();
  }

  /** ln P(score) at one node, for each score of the first item, then of the second, and so on. */
  logProbabilities(node: number): Float64Array {
    return (this.logProbabilityTables[node] ??= Float64Array.from(
      this.items.flatMap(({ b }, item) =>
        [0, ...b].map((_, score) => logMeanProbability(this.draws(item), score, this.nodes[node])),
      ),
    ));
  }

  /** Each item's information at one node. */
  information(node: number): Float64Array {
    return (this.informations[node] ??= Float64Array.from(this.items, (_, item) => {
      const draws = this.draws(item);
      if (this.isFamily(item)) return informationOfMeanCurve(draws, this.nodes[node]);
      return (
        draws.reduce((sum, draw) => sum + information(draw, this.nodes[node]), 0) / draws.length
      );
    }));
  }
}

/**
 * ln of the mean of P(score) over the draws. Very small probabilities lose precision, so their mean
 * is taken in logs.
 */
function logMeanProbability(draws: readonly ResponseModel[], score: number, theta: number): number {
  if (draws.length === 1) return logProbability(draws[0], score, theta);
  const sum = draws.reduce((all, draw) => all + probability(draw, score, theta), 0);
  if (sum > 1e-6) return Math.log(sum / draws.length);
  const logs = draws.map((draw) => logProbability(draw, score, theta));
  const top = Math.max(...logs);
  return top + Math.log(logs.reduce((all, log) => all + Math.exp(log - top), 0) / draws.length);
}

/**
 * The information of an item family. Umbra does not know which of its items was given, so this is
 * the information of the family's mean response curve.
 */
function informationOfMeanCurve(draws: readonly ResponseModel[], theta: number): number {
  let total = 0;
  for (let score = 0; score <= draws[0].b.length; score++) {
    let [sum, slope] = [0, 0];
    for (const draw of draws) {
      const p = probability(draw, score, theta);
      sum += p;
      slope += p * logDerivatives(draw, score, theta)[0];
    }
    if (sum > 0) total += slope ** 2 / sum / draws.length;
  }
  return total;
}
