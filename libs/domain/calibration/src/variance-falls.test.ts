import { ABILITIES } from './ability-nodes';
import { cellsOf, effectiveResponses, varianceFallsOf } from './variance-falls';

const L = (x) => 1 / (1 + Math.exp(-x));
const sum = (values) => values.reduce((total, value) => total + value, 0);
const normalised = (values) => {
  const total = sum(values);
  return values.map((value) => value / total);
};
const ability = { mean: 1, sd: 2 };
const SLOPES = [-1.2, -0.6, 0, 0.6];
const LOCATIONS = [-2, -0.5, 0.5, 2, 3];

// For each model: a grid of sampled vectors, the chance of each score, and the reported parameters
// with each step in turn as b.
const MODELS = {
  '1PL': {
    axes: [LOCATIONS],
    chances: ([b], theta) => [1 - L(theta - b), L(theta - b)],
    reported: ([b]) => [[b]],
  },
  '4PL': {
    axes: [SLOPES, LOCATIONS, [-2.2, -1.4, -0.6], [1.5, 3]],
    chances([logA, b, c, d], theta) {
      const p = L(c) + (L(d) - L(c)) * L(Math.exp(logA) * (theta - b));
      return [1 - p, p];
    },
    reported: ([logA, b, c, d]) => [[Math.exp(logA), b, L(c), L(d)]],
  },
  GPC: {
    axes: [SLOPES, LOCATIONS, LOCATIONS],
    chances: ([logA, b1, b2], theta) =>
      normalised([0, theta - b1, 2 * theta - b1 - b2].map((x) => Math.exp(Math.exp(logA) * x))),
    reported: ([logA, ...steps]) => steps.map((b) => [Math.exp(logA), b]),
  },
  GR: {
    axes: [SLOPES, [-2, -1, 0], [0.5, 1.5, 3]],
    chances([logA, ...steps], theta) {
      const [one, two] = steps.map((b) => L(Math.exp(logA) * (theta - b)));
      return [1 - one, one - two, two];
    },
    reported: ([logA, ...steps]) => steps.map((b) => [Math.exp(logA), b]),
  },
};

test.each(Object.keys(MODELS))(
  "%s: the fall is the covariance now, less its mean after each score by Bayes' rule on a grid",
  (model) => {
    const { axes, chances, reported } = MODELS[model];
    const points = axes.reduce(
      (all, axis) => all.flatMap((point) => axis.map((value) => [...point, value])),
      [[]],
    );
    const after = (weights, theta, score) =>
      points.map((point, k) => weights[k] * chances(point, theta)[score]);
    const weights = normalised(
      after(
        after(
          points.map(() => 1),
          2,
          1,
        ),
        -1,
        0,
      ),
    );
    const values = points.map(reported);
    const covariance = (posterior, i, j) => {
      const expected = (term) => sum(values.map((value, k) => posterior[k] * term(value)));
      const byStep = values[0].map(
        (_, s) =>
          expected((x) => x[s][i] * x[s][j]) - expected((x) => x[s][i]) * expected((x) => x[s][j]),
      );
      return sum(byStep) / byStep.length;
    };

    // A large n leaves many digits in the whole numbers.
    const n = 1e5;
    const found = varianceFallsOf(
      { draws: Float64Array.from(points.flat()), weights: Float64Array.from(weights) },
      { model, scaling: 1, mean: points[0], sd: points[0].map(() => 1), ability },
      n,
    );
    expect(found.names.join('')).toBe({ '1PL': 'b', '4PL': 'abcd' }[model] ?? 'ab');
    cellsOf(found.names.length).forEach(([i, j], cell) => {
      const now = covariance(weights, i, j);
      const sds = Math.sqrt(covariance(weights, i, i) * covariance(weights, j, j));
      expect(found.covariance[cell] / now).toBeCloseTo(1, 2);
      ABILITIES.forEach((z, node) => {
        const theta = ability.mean + ability.sd * z;
        const later = chances(points[0], theta).map((_, score) => {
          const joint = after(weights, theta, score);
          return sum(joint) * covariance(normalised(joint), i, j);
        });
        expect(found.falls[cell][node] / 100 / effectiveResponses(n)).toBeCloseTo(
          (now - sum(later)) / sds,
          6,
        );
      });
    });
  },
);
