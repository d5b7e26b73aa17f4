import { information } from './information';
import type { ResponseModel } from './models';
import { logProbability } from './probability';

/** A pool on evenly spaced abilities. Each table is filled when it is first read. */
export class PoolGrid {
  readonly nodes: Float64Array;
  readonly step: number;
  private readonly logLikelihoods: Float64Array[][] = [];
  private readonly informations: Float64Array[] = [];

  constructor(
    readonly items: readonly ResponseModel[],
    readonly from: number,
    readonly to: number,
    intervals: number,
  ) {
    this.step = (to - from) / intervals;
    this.nodes = Float64Array.from({ length: intervals + 1 }, (_, node) => from + node * this.step);
  }

  /** The grid that serves nearly every posterior under this prior. */
  static around(items: readonly ResponseModel[], prior: { mean: number; sd: number }): PoolGrid {
    return new PoolGrid(items, prior.mean - 10 * prior.sd, prior.mean + 10 * prior.sd, 320);
  }

  /** ln P(score) at each node. */
  logLikelihood(item: number, score: number): Float64Array {
    return ((this.logLikelihoods[item] ??= [])[score] ??= this.nodes.map((theta) =>
      logProbability(this.items[item], score, theta),
    ));
  }

  /** Each item's information at one node. */
  information(node: number): Float64Array {
    return (this.informations[node] ??= Float64Array.from(this.items, (item) =>
      information(item, this.nodes[node]),
    ));
  }
}
