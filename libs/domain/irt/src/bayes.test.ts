import { uniforms } from '@umbra/testing';
import {
  estimateAbility,
  information,
  itemValues,
  PoolGrid,
  posteriorOf,
  probabilities,
  probability,
  quadratureOf,
  responseModel,
  tabulateProbabilities,
} from '.';
import { drawsOf } from './uncertainty';

const prior = { mean: 0, sd: 1 };
const sum = (values) => values.reduce((total, value) => total + value, 0);
const moments = (values) => {
  const mean = sum(values) / values.length;
  return [mean, Math.sqrt(sum(values.map((value) => (value - mean) ** 2)) / values.length)];
};
const range = (from, to, step) =>
  Array.from({ length: Math.round((to - from) / step) + 1 }, (_, k) => from + k * step);

describe('with uncertain 2PL items', () => {
  const random = uniforms(4);
  const items = range(1, 8, 1).map(() =>
    responseModel({ model: '2PL', a: 1 + random(), b: [2 * random() - 1], c: 0 }),
  );
  const errors = { a: 0.4, b: [0.6], c: 0 };
  const grid = PoolGrid.around(
    items,
    prior,
    items.map(() => ({ errors })),
  );
  const responses = [1, 1, 0, 1, 1, 1].map((score, item) => ({ item, score }));

  // A plain triple integral over ability, ln a and b.
  const normals = range(-4, 4, 0.25).map((z) => [
    z,
    (0.25 * Math.exp(-(z ** 2) / 2)) / Math.sqrt(2 * Math.PI),
  ]);
  const expected = ({ a, b }, of) => {
    const s = Math.sqrt(Math.log(1 + (errors.a / a) ** 2));
    return sum(
      normals.flatMap(([x, u]) =>
        normals.map(
          ([y, v]) => u * v * of(a * Math.exp(s * x - s ** 2 / 2), b[0] + errors.b[0] * y),
        ),
      ),
    );
  };
  const right = (theta, a, b) => 1 / (1 + Math.exp(-a * (theta - b)));
  const thetas = range(-5, 5, 0.2);
  const heights = thetas.map((theta) =>
    responses.reduce(
      (all, { item, score }) =>
        all *
        expected(items[item], (a, b) => (score ? right(theta, a, b) : 1 - right(theta, a, b))),
      Math.exp(-(theta ** 2) / 2),
    ),
  );
  const over = (of) => sum(thetas.map((theta, k) => heights[k] * of(theta))) / sum(heights);
  const theta = over((t) => t);
  const se = Math.sqrt(over((t) => (t - theta) ** 2));

  test.each([
    ['grid', 0.006],
    ['gibbs', 0.05],
  ])('bayes by %s agrees with numerical integration', (integration, tolerance) => {
    const estimate = estimateAbility(grid, responses, {
      estimator: 'bayes',
      prior,
      bounds: [-4, 4],
      integration,
    });
    expect(Math.abs(estimate.theta - theta)).toBeLessThan(tolerance);
    expect(Math.abs(estimate.se - se)).toBeLessThan(tolerance);
  });

  test('eap ignores the errors, and so claims more precision', () => {
    expect(
      estimateAbility(grid, responses, { estimator: 'eap', prior, bounds: [-4, 4] }).se,
    ).toBeLessThan(se - 0.02);
  });

  test('the bayes criterion is the information averaged over ability and the parameters', () => {
    const exact = over((t) =>
      expected(items[7], (a, b) => a * a * right(t, a, b) * (1 - right(t, a, b))),
    );
    expect(itemValues('bayes', grid, { theta, prior, responses })[7] / exact).toBeCloseTo(1, 1);
    expect(itemValues('bayes', grid, { theta, prior, responses: [] })[7]).not.toBeCloseTo(
      information(items[7], 0),
      2,
    );
  });
});

test.each([
  [
    { model: 'GR', a: 2, b: [-2, 0, 2.5], c: 0 },
    { a: 0.3, b: [0.1, 0.2, 0.35], c: 0 },
  ],
  [
    { model: '3PL', a: 0.7, b: [1], c: 0.12 },
    { a: 0.2, b: [0.5], c: 0.09 },
  ],
])('the draws of %j have the stated means and standard errors', (parameters, errors) => {
  const draws = drawsOf(responseModel(parameters), { errors });
  const flat = ({ a, b, c }) => [a, ...b, c];
  flat(parameters).forEach((value, k) => {
    const [mean, sd] = moments(draws.map((draw) => flat(draw)[k]));
    expect(Math.abs(mean - value)).toBeLessThan(0.003);
    expect(Math.abs(sd - flat(errors)[k])).toBeLessThanOrEqual(0.04 * flat(errors)[k]);
  });
});

test.each([
  { model: '3PL', a: 1.3, b: [0.4], c: 0.2 },
  { model: 'GPC', a: 0.8, b: [1, -1, 0.5], c: 0 },
  { model: 'GR', a: 2, b: [-1, 0, 0.1], c: 0 },
  { model: 'GPC', a: 90, b: [-1, 0, 2], c: 0 },
])('the fast forms of %j equal the plain one', (parameters) => {
  const item = responseModel(parameters);
  const curves = new Float64Array(21 * (item.b.length + 1));
  tabulateProbabilities(item, -5, 0.5, curves);
  range(-5, 5, 0.5).forEach((theta, node) =>
    probabilities(item, theta).forEach((p, score) => {
      expect(curves[21 * score + node]).toBeCloseTo(p, 10);
      expect(probability(item, score, theta)).toBeCloseTo(p, 10);
    }),
  );
});

test("a skewed posterior's quadrature keeps its first seven moments", () => {
  const items = [0, 1, 2].map((b) => responseModel({ model: '3PL', a: 2.5, b: [b], c: 0.25 }));
  const posterior = posteriorOf(
    PoolGrid.around(items, prior),
    [1, 1, 0].map((score, item) => ({ item, score })),
    prior,
  );
  const { nodes, weights } = quadratureOf(posterior);
  for (const power of range(0, 7, 1)) {
    const exact = sum(
      [...posterior.grid.nodes].map((theta, node) => posterior.weights[node] * theta ** power),
    );
    expect(sum(nodes.map((theta, k) => weights[k] * theta ** power)) / exact).toBeCloseTo(1, 4);
  }
});
