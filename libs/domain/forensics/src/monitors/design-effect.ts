import { z } from 'zod';

// People often arrive class by class, and each class finds some items a little easier and others a
// little harder. Its responses to an item then say less than as many independent ones would, by the
// design effect. This file estimates that effect without labels, from how far a residual
// goes with the same item's residuals in the tests just before.

/** Earlier tests count for less by a factor of e in this many tests: for classes, and for whole schools. */
const SPANS = [25, 100];
/** The pool's sums follow about this many tests. */
const POOL_SPAN = 3000;
/** Weights that decay miss a part of each class, so the estimate is raised by this factor. */
const MARGIN = 1.5;
/** The estimate is never taken as more than this variance, in the units of the gradient. */
const MAX_VARIANCE = 0.5 ** 2;

/** The gradient and the information of a change in an item, from one response or as decaying sums. */
export const scoreSchema = z.object({ gradient: z.number(), information: z.number() });
export type Score = z.infer<typeof scoreSchema>;

/** Decaying sums for a score test of whether items' residuals go on as they went before. */
const sideSchema = z.object({ product: z.number(), variance: z.number(), weight: z.number() });

/** For the items that have lately gone up, and for those that have gone down. */
export const sidesSchema = z.tuple([sideSchema, sideSchema]);
export type Sides = z.infer<typeof sidesSchema>;

export function emptySides(): Sides {
  return [
    { product: 0, variance: 0, weight: 0 },
    { product: 0, variance: 0, weight: 0 },
  ];
}

/** Sets a response against its item's `recent` ones, and then adds it to them. */
export function addScore(sides: Sides, recent: Score, score: Score): void {
  addProduct(sides, recent, score);
  recent.gradient += score.gradient;
  recent.information += score.information;
}

function addProduct(sides: Sides, recent: Score, { gradient, information }: Score): void {
  const side = sides[recent.gradient > 0 ? 0 : 1];
  side.product += gradient * recent.gradient;
  side.variance += information * recent.gradient ** 2;
  side.weight += information * recent.information;
}

export function decayScore(score: Score, factor: number): void {
  score.gradient *= factor;
  score.information *= factor;
}

export function decaySides(sides: Sides, factor: number): void {
  for (const side of sides) {
    side.product *= factor;
    side.variance *= factor ** 2;
    side.weight *= factor;
  }
}

/** The sums of the whole pool, or of one item, for each of the `SPANS`. */
export const clusteringSchema = z.array(sidesSchema).length(SPANS.length);
export type Clustering = z.infer<typeof clusteringSchema>;

/** An item's part of the pool's sums, and its `recent` residuals, as they stood after this many of the program's `tests`. */
export const itemClusteringSchema = z.object({
  tests: z.int(),
  own: clusteringSchema,
  recent: z.array(scoreSchema).length(SPANS.length),
});
export type ItemClustering = z.infer<typeof itemClusteringSchema>;

export function initialClustering(): Clustering {
  return SPANS.map(emptySides);
}

export function initialItemClustering(): ItemClustering {
  const recent = SPANS.map(() => ({ gradient: 0, information: 0 }));
  return { tests: 0, own: initialClustering(), recent };
}

/** Call it on the pool's sums once for each test. */
export function advanceClustering(clustering: Clustering, tests = 1): void {
  for (const sides of clustering) decaySides(sides, Math.exp(-tests / POOL_SPAN));
}

/**
 * Brings the item's sums up to this many `tests`, and gives its design effect, which is at least 1.
 * Only the other items count, or an item's own change would pass for that of a class.
 */
export function designEffectOf(pool: Clustering, item: ItemClustering, tests: number): number {
  advanceClustering(item.own, tests - item.tests);
  let excess = 0;
  item.recent.forEach((recent, k) => {
    decayScore(recent, Math.exp((item.tests - tests) / SPANS[k]));
    excess = Math.max(
      excess,
      2 * varianceBetweenClasses(pool[k], item.own[k]) * recent.information,
    );
  });
  item.tests = tests;
  return 1 + MARGIN * excess;
}

export function addToClustering(pool: Clustering, item: ItemClustering, score: Score): void {
  item.recent.forEach((recent, k) => {
    addProduct(item.own[k], recent, score);
    addScore(pool[k], recent, score);
  });
}

/** Classes move items both ways. A leak or a drift moves them one way, so the lesser side counts. */
function varianceBetweenClasses(pool: Sides, own: Sides): number {
  let least = MAX_VARIANCE;
  for (const side of [0, 1]) {
    const product = pool[side].product - own[side].product;
    const error = Math.sqrt(Math.max(pool[side].variance - own[side].variance, 0));
    const weight = pool[side].weight - own[side].weight;
    if (product <= 0 || weight < 1e-6) return 0;
    // The lesser of two estimates is too low, so a clear one is raised by its standard error.
    least = Math.min(least, (product + Math.min(product, error)) / weight);
  }
  return least;
}
