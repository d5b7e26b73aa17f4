import { errorFunction } from 'simple-statistics';

/** Examinees of about equal ability: how many of each group had each score, from 0. */
export interface Stratum {
  readonly reference: readonly number[];
  readonly focal: readonly number[];
}

export interface MantelHaenszel {
  /** MH D-DIF, on the ETS delta scale. It is negative if the item is harder for the focal group. */
  readonly dDif: number;
  readonly se: number;
  readonly chiSquare: number;
  readonly p: number;
}

/** Turns a log odds ratio into ETS delta units (Holland and Thayer, 1988). */
const DELTA_PER_LOGIT = 2.35;

/**
 * Compares two groups on one item. Every list of counts has the same length. Null if no stratum has
 * both groups and two different scores, since the data then say nothing.
 */
export function mantelHaenszel(all: readonly Stratum[]): MantelHaenszel | null {
  const strata = all.filter(({ reference, focal }) => sum(reference) > 0 && sum(focal) > 0);
  const [forReference, forFocal] = [crossProducts(strata), crossProducts(strata.map(reversed))];
  if (forReference + forFocal === 0) return null;
  const finite = forReference > 0 && forFocal > 0 ? strata : [...strata, halfCounts(strata[0])];
  const mirrored = finite.map(reversed);
  const oddsRatio = crossProducts(finite) / crossProducts(mirrored);
  // The mean of both orientations does not depend on which way the scores run. With two scores
  // it is the variance of Robins, Breslow and Greenland (1986).
  const variance = (logVariance(finite, oddsRatio) + logVariance(mirrored, 1 / oddsRatio)) / 2;
  const chiSquare = mantelChiSquare(strata);
  return {
    dDif: DELTA_PER_LOGIT * Math.log(1 / oddsRatio),
    se: DELTA_PER_LOGIT * Math.sqrt(variance),
    chiSquare,
    p: Math.min(1, 1 - errorFunction(Math.sqrt(chiSquare / 2))),
  };
}

function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** The stratum with its scores in reverse order. */
function reversed({ reference, focal }: Stratum): Stratum {
  return { reference: reference.toReversed(), focal: focal.toReversed() };
}

/** For each score from 1, how many have it or a higher one. */
function atLeast(counts: readonly number[]): number[] {
  return counts.slice(1).map((_, k) => sum(counts.slice(k + 1)));
}

/** A stratum with half an examinee in each corner, which keeps an odds ratio from being 0 or infinite. */
function halfCounts({ reference: { length } }: Stratum): Stratum {
  const counts = Array.from({ length }, (_, score) => (score % (length - 1) === 0 ? 0.5 : 0));
  return { reference: counts, focal: counts };
}

/**
 * The numerator of the cumulative common odds ratio of Liu and Agresti (1996). With the scores
 * reversed it is the denominator. With two scores, the ratio is that of Mantel and Haenszel.
 */
function crossProducts(strata: readonly Stratum[]): number {
  let total = 0;
  for (const { reference, focal } of strata) {
    const [n, m] = [sum(reference), sum(focal)];
    const [x, y] = [atLeast(reference), atLeast(focal)];
    total += sum(x.map((high, cut) => high * (m - y[cut]))) / (n + m);
  }
  return total;
}

/** The variance of the log of that ratio, by Liu and Agresti (1996). */
function logVariance(strata: readonly Stratum[], ratio: number): number {
  let total = 0;
  for (const { reference, focal } of strata) {
    const [n, m] = [sum(reference), sum(focal)];
    const [x, y] = [atLeast(reference), atLeast(focal)];
    for (let upper = 0; upper < x.length; upper++)
      for (let lower = 0; lower <= upper; lower++) {
        const covariance =
          ratio * (n - x[lower]) * y[upper] * (m + (ratio - 1) * y[lower]) +
          x[upper] * (m - y[lower]) * (ratio * n - (ratio - 1) * x[lower]);
        total += ((lower === upper ? 1 : 2) * covariance) / (n + m) ** 2;
      }
  }
  return total / crossProducts(strata) ** 2;
}

/** The test of Mantel (1963), on one degree of freedom. With two scores it has the usual continuity correction. */
function mantelChiSquare(strata: readonly Stratum[]): number {
  let [excess, variance] = [0, 0];
  for (const { reference, focal } of strata) {
    const [n, m] = [sum(reference), sum(focal)];
    const both = reference.map((count, score) => count + focal[score]);
    const mean = sum(both.map((count, score) => count * score)) / (n + m);
    const squares = sum(both.map((count, score) => count * (score - mean) ** 2));
    excess += sum(focal.map((count, score) => count * (score - mean)));
    variance += (n * m * squares) / ((n + m) * (n + m - 1));
  }
  const correction = strata[0].reference.length === 2 ? 0.5 : 0;
  return Math.max(0, Math.abs(excess) - correction) ** 2 / variance;
}
