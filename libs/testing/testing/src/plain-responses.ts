// Responses from the textbook formulas, for testing calibration.

export interface TrueItem {
  readonly id: string;
  readonly model: string;
  readonly a: number;
  readonly b: readonly number[];
  readonly c: number;
  readonly d?: number;
}

/** A test's responses, each as the item's index and the score. */
export type PlainTest = readonly (readonly [item: number, score: number])[];

export function plainProbabilities({ model, a, b, c, d = 1 }: TrueItem, theta: number): number[] {
  if (model === 'PC' || model === 'GPC') {
    const odds = [1];
    for (const step of b) odds.push(odds[odds.length - 1] * Math.exp(a * (theta - step)));
    const total = odds.reduce((sum, one) => sum + one);
    return odds.map((one) => one / total);
  }
  const atLeast = [1, ...b.map((step) => c + (d - c) / (1 + Math.exp(-a * (theta - step)))), 0];
  return atLeast.slice(1).map((above, score) => atLeast[score] - above);
}

export function plainNormal(uniform: () => number): number {
  return Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}

export function plainScore(item: TrueItem, theta: number, uniform: () => number): number {
  let rest = uniform();
  return plainProbabilities(item, theta).findIndex(
    (p, score) => (rest -= p) < 0 || score === item.b.length,
  );
}

/** Items of these models in turn. A polytomous one has four scores. */
export function plainBank(
  count: number,
  models: readonly string[],
  uniform: () => number,
): TrueItem[] {
  return Array.from({ length: count }, (_, k) => {
    const model = models[k % models.length];
    const centre = 1.1 * plainNormal(uniform);
    return {
      id: `Q${k + 1}`,
      model,
      a: ['1PL', 'PC'].includes(model) ? 1 : Math.exp(0.2 + 0.25 * plainNormal(uniform)),
      b: model.endsWith('PL') ? [centre] : [-0.9, 0, 0.9].map((step) => step + centre / 2),
      c: ['3PL', '4PL'].includes(model) ? 1 / (1 + Math.exp(1.4 - 0.4 * plainNormal(uniform))) : 0,
      ...(model === '4PL' && { d: 0.9 + 0.08 * uniform() }),
    };
  });
}

const NODES = Array.from({ length: 41 }, (_, k) => k / 5 - 4);

/**
 * Makes adaptive tests. Each takes the `pool`'s most informative item at the EAP estimate under
 * N(0, 1), among those that are eligible: half of the items whose exposure is below `maxRate`.
 */
export function plainAdaptiveTests(
  { pool, truth = pool }: { pool: readonly TrueItem[]; truth?: readonly TrueItem[] },
  { length, maxRate }: { length: number; maxRate: number },
  uniform: () => number,
): (theta: number, scoreOf?: (item: number) => number) => PlainTest {
  const curves = pool.map((item) => NODES.map((node) => plainProbabilities(item, node)));
  const rankings = NODES.map((node, k) => {
    const information = pool.map((item, i) =>
      plainProbabilities(item, node + 0.01).reduce(
        (sum, p, score) => sum + (p - curves[i][k][score]) ** 2 / (p + 1e-12),
        0,
      ),
    );
    return [...pool.keys()].sort((i, j) => information[j] - information[i]);
  });
  const given = new Int32Array(pool.length);
  const lastSeen = new Int32Array(pool.length);
  let tests = 0;
  return (theta, scoreOf = (item) => plainScore(truth[item], theta, uniform)) => {
    const most = maxRate * (++tests + 100);
    const weights = NODES.map((node) => Math.exp(-(node ** 2) / 2));
    return Array.from({ length }, () => {
      let [mass, moment] = [0, 0];
      weights.forEach((weight, k) => {
        mass += weight;
        moment += weight * k;
      });
      const ranking = rankings[Math.round(moment / mass)];
      const item =
        ranking.find((i) => given[i] < most && lastSeen[i] < tests && uniform() < 0.5) ??
        ranking.findLast((i) => lastSeen[i] < tests) ??
        0;
      given[item]++;
      lastSeen[item] = tests;
      const score = scoreOf(item);
      for (let k = 0; k < weights.length; k++) weights[k] *= curves[item][k][score] / mass;
      return [item, score] as const;
    });
  };
}

/** The marginal log likelihood, by the rectangle rule over a wide and fine grid. `counts` weights the tests. */
export function plainLogLikelihood(
  items: readonly TrueItem[],
  tests: readonly PlainTest[],
  { mean, sd }: { mean: number; sd: number },
  counts: readonly number[] = [],
): number {
  const nodes = Array.from({ length: 71 }, (_, k) => k / 5 - 7);
  const weights = nodes.map((z) => Math.exp(-(z * z) / 2) / Math.sqrt(2 * Math.PI) / 5);
  const curves = items.map((item) => nodes.map((z) => plainProbabilities(item, mean + sd * z)));
  let sum = 0;
  for (const [t, test] of tests.entries()) {
    let likelihood = 0;
    for (let k = 0; k < nodes.length; k++) {
      let product = weights[k];
      for (let r = 0; r < test.length; r++) product *= curves[test[r][0]][k][test[r][1]];
      likelihood += product;
    }
    sum += (counts[t] ?? 1) * Math.log(likelihood);
  }
  return sum;
}
