import {
  CRITERIA,
  estimateAbility,
  ESTIMATORS,
  information,
  itemValues,
  PoolGrid,
  probabilities,
  responseModel,
} from '.';

const STANDARD = { mean: 0, sd: 1 };
const logistic = (a, b, c = 0) => responseModel({ model: '3PL', a, b: [b], c });
const MIXED = [
  logistic(1.4, -1, 0.2),
  logistic(0.7, 0.5),
  responseModel({ model: 'GPC', a: 1.1, b: [0.6, -0.3], c: 0 }),
  responseModel({ model: 'GR', a: 1.8, b: [-1, 0, 0.7, 1.5], c: 0 }),
];

const responsesOf = (scores) => scores.map((score, item) => ({ item, score }));
const estimate = (items, scores, estimator, prior = STANDARD) =>
  estimateAbility(PoolGrid.around(items, STANDARD), responsesOf(scores), {
    estimator,
    prior,
    bounds: [-4, 4],
  });

const abilities = (from, to) =>
  Array.from({ length: 20_001 }, (_, k) => from + ((to - from) * k) / 20_000);
const likelihood = (items, scores, theta) =>
  scores.reduce((all, score, i) => all * probabilities(items[i], theta)[score], 1);
const density =
  (items, scores, { mean, sd }) =>
  (theta) =>
    likelihood(items, scores, theta) * Math.exp(-(((theta - mean) / sd) ** 2) / 2);
const argmax = (f) =>
  abilities(-4, 4)
    .map((t) => [f(t), t])
    .reduce((best, next) => (next[0] > best[0] ? next : best))[1];

function expectation(weight, [from, to]) {
  const points = abilities(from, to).map((theta) => [theta, weight(theta)]);
  const total = points.reduce((sum, [, w]) => sum + w, 0);
  return (f) => points.reduce((sum, [theta, w]) => sum + w * f(theta), 0) / total;
}

test.each([
  ['mixed models', MIXED, [1, 0, 2, 1], STANDARD, [-9, 9]],
  ['a very sharp item', [logistic(80, 0.31), logistic(60, 0.37)], [1, 0], STANDARD, [-1, 2]],
  [
    'all wrong on very easy items',
    Array(40).fill(logistic(1, -14)),
    Array(40).fill(0),
    STANDARD,
    [-22, -6],
  ],
  ['a wide prior', MIXED, [0, 0, 0, 0], { mean: 0, sd: 20 }, [-150, 20]],
  ['a narrow, distant prior', MIXED, [1, 0, 2, 1], { mean: 12, sd: 0.01 }, [11.9, 12.1]],
])('EAP equals numerical integration with %s', (_, items, scores, prior, range) => {
  const expected = expectation(density(items, scores, prior), range);
  const mean = expected((theta) => theta);
  const { theta, se } = estimate(items, scores, 'eap', prior);
  expect(theta).toBeCloseTo(mean, 5);
  expect(se).toBeCloseTo(Math.sqrt(expected((t) => (t - mean) ** 2)), 5);
});

test('MAP and MLE equal a search of every ability, also with two modes', () => {
  const twoModes = [
    logistic(3, -2, 0.25),
    logistic(0.5, -3),
    ...Array(7).fill(logistic(3, 1.5, 0.25)),
    logistic(2, 2),
  ];
  const prior = { mean: 0.4, sd: 1.5 };
  for (const [items, scores] of [
    [MIXED, [1, 0, 2, 1]],
    [twoModes, [0, 1, 1, 1, 1, 1, 1, 1, 1, 0]],
    [twoModes, [0, 1, 1, 1, 1, 1, 1, 1, 1, 1]],
  ]) {
    expect(estimate(items, scores, 'mle').theta).toBeCloseTo(
      argmax((t) => likelihood(items, scores, t)),
      3,
    );
    expect(estimate(items, scores, 'map', prior).theta).toBeCloseTo(
      argmax(density(items, scores, prior)),
      3,
    );
  }
});

test('WLE on equal Rasch items has its closed form', () => {
  for (const right of [0, 3, 10]) {
    const scores = Array.from({ length: 10 }, (_, i) => Number(i < right));
    const { theta } = estimate(Array(10).fill(logistic(1, 0.5)), scores, 'wle');
    expect(theta).toBeCloseTo(0.5 + Math.log((right + 0.5) / (10 - right + 0.5)), 8);
  }
});

test("WLE solves Warm's equation for mixed models, by numerical derivatives", () => {
  const scores = [1, 1, 2, 3];
  const { theta } = estimate(MIXED, scores, 'wle');
  const h = 1e-4;
  let [slope, j, info] = [0, 0, 0];
  MIXED.forEach((item, i) => {
    const [below, at, above] = [-h, 0, h].map((d) => probabilities(item, theta + d));
    at.forEach((p, k) => {
      const first = (above[k] - below[k]) / (2 * h);
      j += (first * (above[k] - 2 * p + below[k])) / (h * h * p);
      info += first ** 2 / p;
      if (k === scores[i]) slope += first / p;
    });
  });
  expect(slope + j / (2 * info)).toBeCloseTo(0, 5);
  expect(Math.abs(slope)).toBeGreaterThan(0.05);
});

test.each(ESTIMATORS)('%s is finite on perfect, zero and reversed 3PL patterns', (estimator) => {
  for (const a of [1.5, 300]) {
    const items = [-2, 0, 2].map((b) => logistic(a, b, 0.2));
    for (const scores of [[1, 1, 1], [0, 0, 0], [0, 0, 1], [0, 1, 1], [1]]) {
      const { theta, se } = estimate(items, scores, estimator);
      expect(Math.abs(theta)).toBeLessThanOrEqual(4);
      expect(se > 0 && Number.isFinite(se)).toBe(true);
    }
  }
});

test('MLE says when it is at a bound, however sharp the items', () => {
  for (const a of [1.5, 300]) {
    const items = [-1, 0, 1].map((b) => logistic(a, b));
    expect(estimate(items, [1, 1, 1], 'mle')).toMatchObject({ theta: 4, atBound: true });
    expect(estimate(items, [0, 0, 0], 'mle')).toMatchObject({ theta: -4, atBound: true });
    expect(estimate(items, [1, 0, 0], 'mle').atBound).toBe(false);
  }
});

test.each([[[]], [[1, 0, 2]]])(
  'posterior-fisher is information integrated over the posterior of %j',
  (scores) => {
    const examinee = { theta: 0, prior: STANDARD, responses: responsesOf(scores) };
    const values = itemValues('posterior-fisher', PoolGrid.around(MIXED, STANDARD), examinee);
    const expected = expectation(density(MIXED, scores, STANDARD), [-9, 9]);
    MIXED.forEach((item, i) =>
      expect(values[i]).toBeCloseTo(
        expected((t) => information(item, t)),
        7,
      ),
    );
  },
);

test.each(CRITERIA)('%s values a graded item above a 3PL one before any response', (criterion) => {
  const values = itemValues(criterion, PoolGrid.around(MIXED, STANDARD), {
    theta: 0,
    prior: STANDARD,
    responses: [],
  });
  expect(values[3]).toBeGreaterThan(values[0]);
  expect(values[0]).toBeGreaterThan(0);
});
