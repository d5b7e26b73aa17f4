import { gibbsPosterior } from './gibbs';
import { information, logDerivatives, logProbability, warmCorrection } from './item-functions';
import { maximise } from './maximise';
import type { ResponseModel } from './item';
import type { PoolGrid } from './pool-grid';
import { posteriorOf } from './posterior';
import type { Prior, Response } from './response';

export const ESTIMATORS = ['eap', 'map', 'mle', 'wle', 'bayes'] as const;
export type Estimator = (typeof ESTIMATORS)[number];

export interface ScoringMethod {
  readonly estimator: Estimator;
  readonly prior: Prior;
  /** The range of `mle` and `wle`. */
  readonly bounds: readonly [number, number];
  /** How `bayes` integrates. The default is the grid. */
  readonly integration?: 'grid' | 'gibbs';
}

export interface Estimate {
  readonly theta: number;
  readonly se: number;
  /** The maximum lies at or beyond a bound, and `theta` is that bound. */
  readonly atBound: boolean;
}

/** Keeps a standard error finite where information underflows. */
const MIN_INFORMATION = 1e-200;

/**
 * Estimates ability and its standard error. With no responses, every estimator gives the prior's
 * mean and SD.
 */
export function estimateAbility(
  grid: PoolGrid,
  responses: readonly Response[],
  { estimator, prior, bounds, integration }: ScoringMethod,
): Estimate {
  if (responses.length === 0) return { theta: prior.mean, se: prior.sd, atBound: false };
  if (estimator === 'bayes' && integration === 'gibbs') {
    const { mean, sd } = gibbsPosterior(
      grid.averaged,
      responses,
      prior,
      posteriorOf(grid, responses, prior),
    );
    return { theta: mean, se: sd, atBound: false };
  }
  if (estimator === 'eap' || estimator === 'bayes') {
    const { mean, sd } = posteriorOf(estimator === 'eap' ? grid : grid.averaged, responses, prior);
    return { theta: mean, se: sd, atBound: false };
  }

  const pattern = new ResponsePattern(grid.items, responses);
  if (estimator === 'map') {
    const {
      grid: { nodes },
      first,
      last,
    } = posteriorOf(grid, responses, prior);
    const precision = 1 / prior.sd ** 2;
    const theta = maximise(
      (t) => pattern.slope(t) - precision * (t - prior.mean),
      [nodes[first], nodes[last]],
      last - first,
      (t) => pattern.logLikelihood(t) - (precision * (t - prior.mean) ** 2) / 2,
    );
    return { theta, se: 1 / Math.sqrt(pattern.information(theta) + precision), atBound: false };
  }

  const intervals = pattern.intervalsOver(bounds);
  const theta =
    estimator === 'mle'
      ? maximise(
          (t) => pattern.slope(t),
          bounds,
          intervals,
          (t) => pattern.logLikelihood(t),
        )
      : maximise((t) => pattern.weightedSlope(t), bounds, intervals);
  return { theta, se: 1 / Math.sqrt(pattern.information(theta)), atBound: bounds.includes(theta) };
}

/** A response pattern's likelihood, as a function of ability. */
class ResponsePattern {
  constructor(
    private readonly items: readonly ResponseModel[],
    private readonly responses: readonly Response[],
  ) {}

  logLikelihood(theta: number): number {
    return this.sum((item, score) => logProbability(item, score, theta));
  }

  slope(theta: number): number {
    return this.sum((item, score) => logDerivatives(item, score, theta)[0]);
  }

  /** The estimating function of Warm (1989). */
  weightedSlope(theta: number): number {
    const correction = this.sum((item) => warmCorrection(item, theta));
    return this.slope(theta) + correction / (2 * this.information(theta));
  }

  information(theta: number): number {
    return Math.max(
      this.sum((item) => information(item, theta)),
      MIN_INFORMATION,
    );
  }

  /** How many search intervals the range needs, so that no mode of the likelihood is missed. */
  intervalsOver([from, to]: readonly [number, number]): number {
    const maxSlope = this.responses.reduce((a, { item }) => Math.max(a, this.items[item].a), 0);
    return Math.min(Math.max(64, Math.ceil(3 * maxSlope * (to - from))), 20_000);
  }

  private sum(term: (item: ResponseModel, score: number) => number): number {
    return this.responses.reduce((sum, { item, score }) => sum + term(this.items[item], score), 0);
  }
}
