import type { Residual } from './residuals';

export type Chart = 'compromise' | 'easier' | 'harder' | 'misfit';

/** A way in which an item may have gone wrong. */
export interface Alternative {
  readonly chart: Chart;
  /** Its share of the budget of false alerts. */
  readonly share: number;
  /** The likelihood ratio of one answer. Its mean is at most 1 while the item is sound. */
  readonly ratio: (residual: Residual) => number;
}

const KNOWN_RIGHT = 0.95;

/** Real log times have heavier tails than the normal, and learned parameters are not exact. */
function timeDensity(z: number): number {
  return 0.97 * Math.exp(-(z ** 2) / 2) + (0.03 / 1.8) * Math.exp(-((z / 1.8) ** 2) / 2);
}

/** A share of the examinees know the item: they get full marks, and their log time is lower by `saving`. */
function leak(reach: number, saving: number): Alternative['ratio'] {
  return ({ score, chances, time }) => {
    const top = chances[chances.length - 1];
    const known = Math.max(KNOWN_RIGHT, top);
    const byScore =
      score === chances.length - 1 ? known / top : (1 - known) / Math.max(1 - top, 1e-12);
    const byTime = time
      ? timeDensity(time.z + saving / time.sd) / Math.max(timeDensity(time.z), 1e-300)
      : 1;
    return 1 - reach + reach * byScore * byTime;
  };
}

/** The odds of each higher score change by one factor. */
function shift(logOdds: number): Alternative['ratio'] {
  return ({ score, chances }) => {
    const step = Math.exp(logOdds / Math.sqrt(chances.length - 1));
    return step ** score / chances.reduceRight((sum, chance) => sum * step + chance, 0);
  };
}

/** Scores follow ability less than the model says (a power below 1), or more. */
function temper(power: number): Alternative['ratio'] {
  return ({ score, chances }) =>
    chances[score] ** (power - 1) / chances.reduce((sum, chance) => sum + chance ** power, 0);
}

export const ALTERNATIVES: readonly Alternative[] = [
  { chart: 'compromise', share: 0.4, ratio: leak(0.2, Math.log(3)) },
  { chart: 'compromise', share: 0.1, ratio: leak(0.07, Math.log(3)) },
  { chart: 'compromise', share: 0.15, ratio: leak(0.3, Math.log(1.7)) },
  { chart: 'easier', share: 0.15, ratio: shift(0.9) },
  { chart: 'harder', share: 0.15, ratio: shift(-0.9) },
  { chart: 'misfit', share: 0.04, ratio: temper(0.2) },
  { chart: 'misfit', share: 0.01, ratio: temper(3) },
];
