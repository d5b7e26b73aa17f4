import {
  information,
  itemValues,
  logDerivatives,
  MODELS,
  parameterValues,
  PoolGrid,
  posteriorOf,
  probabilities,
  probability,
  responseModel,
  MODEL_PARAMETERS,
  parseStoredResponseModel,
  tabulateProbabilities,
  estimateAbility,
} from '..';
import { logProbability } from '../item-functions';
import { drawsOf } from '../uncertainty';

// Every registered model is tested here against numerical derivatives and integrals of its own curves.

const sum = (values) => values.reduce((total, value) => total + value, 0);
const range = (from, to, step) =>
  Array.from({ length: Math.round((to - from) / step) + 1 }, (_, k) => from + k * step);
const THETAS = [-4, -1.3, 0, 0.6, 2, 5];
const prior = { mean: 0.2, sd: 1.1 };
const scoring = { prior, bounds: [-4, 4] };

function parametersOf(model, location) {
  const { a, c, d, polytomous } = MODEL_PARAMETERS[model];
  return {
    model,
    a: a ? 1.6 : 1,
    b: (polytomous ? [-0.9, 0.1, 1.2] : [0]).map((step) => step + location),
    c: c ? 0.18 : 0,
    ...(d && { d: 0.91 }),
  };
}

describe.each(MODELS)('%s', (model) => {
  const items = [0.3, -1, 0.8, -0.2, 1.4, 0].map((b) => responseModel(parametersOf(model, b), 1.2));
  const [item] = items;
  const scores = range(0, item.b.length, 1);
  const responses = [1, 1, 0, 1, 0].map((right, k) => ({ item: k, score: right * item.b.length }));
  const grid = PoolGrid.around(items, prior);

  const likelihood = (theta) =>
    responses.reduce((all, { item: k, score }) => all * probability(items[k], score, theta), 1);
  const thetas = range(-8, 8, 0.02);
  const density = thetas.map(
    (t) => likelihood(t) * Math.exp(-(((t - prior.mean) / prior.sd) ** 2) / 2),
  );
  const expected = (of) => sum(thetas.map((t, k) => density[k] * of(t))) / sum(density);

  test('probabilities sum to 1, and agree with their logs and tables', () => {
    const curves = new Float64Array(scores.length * 11);
    tabulateProbabilities(item, -5, 1, curves);
    range(-5, 5, 1).forEach((theta, node) => {
      expect(sum(scores.map((score) => probability(item, score, theta)))).toBeCloseTo(1, 12);
      for (const score of scores) {
        const p = probability(item, score, theta);
        expect(Math.exp(logProbability(item, score, theta))).toBeCloseTo(p, 12);
        expect(curves[score * 11 + node]).toBeCloseTo(p, 12);
      }
    });
  });

  test('derivatives and information equal finite differences', () => {
    const h = 1e-4;
    for (const theta of THETAS) {
      const terms = scores.map((score) => {
        const [below, at, above] = [-h, 0, h].map((by) => logProbability(item, score, theta + by));
        const [first, second] = logDerivatives(item, score, theta);
        expect(first).toBeCloseTo((above - below) / (2 * h), 6);
        expect(second).toBeCloseTo((above - 2 * at + below) / h ** 2, 4);
        return Math.exp(at) * ((above - below) / (2 * h)) ** 2;
      });
      expect(information(item, theta)).toBeCloseTo(sum(terms), 6);
    }
  });

  test('everything is finite far from the item', () => {
    for (const theta of [-1e6, -800, 800, 1e6]) {
      const values = scores.flatMap((score) => [
        logProbability(item, score, theta),
        probability(item, score, theta),
        ...logDerivatives(item, score, theta),
      ]);
      expect(values.filter((value) => !Number.isFinite(value))).toEqual([]);
      expect(information(item, theta)).toBeCloseTo(0, 12);
    }
  });

  test('EAP and MLE equal numerical integration and search', () => {
    const mean = expected((t) => t);
    const eap = estimateAbility(grid, responses, { ...scoring, estimator: 'eap' });
    expect(eap.theta).toBeCloseTo(mean, 6);
    expect(eap.se).toBeCloseTo(Math.sqrt(expected((t) => (t - mean) ** 2)), 6);
    const best = range(-4, 4, 0.001).reduce((x, y) => (likelihood(y) > likelihood(x) ? y : x));
    expect(estimateAbility(grid, responses, { ...scoring, estimator: 'mle' }).theta).toBeCloseTo(
      best,
      2,
    );
  });

  test.each(['kl', 'kullback-leibler'])('%s equals numerical integration', (criterion) => {
    const theta = 0.7;
    const values = itemValues(criterion, grid, { theta, prior, responses });
    items.forEach((other, k) => {
      const at = probabilities(other, theta);
      const divergence = (t) => {
        const there = probabilities(other, t);
        return sum(at.map((p, score) => p * Math.log(p / there[score])));
      };
      expect(values[k]).toBeCloseTo(
        expected(divergence) / expected((t) => (t - theta) ** 2 / 2),
        5,
      );
    });
  });

  test('kl nears Fisher information as the posterior narrows', () => {
    const narrow = { mean: 0.5, sd: 0.01 };
    const values = itemValues('kl', grid, { theta: 0.5, prior: narrow, responses: [] });
    expect(posteriorOf(grid, [], narrow).grid).not.toBe(grid);
    items.forEach((other, k) => expect(values[k]).toBeCloseTo(information(other, 0.5), 3));
  });

  test('draws have the mean and standard error of every parameter', () => {
    const parameters = parametersOf(model, 0);
    const { a, c, d } = MODEL_PARAMETERS[model];
    const errors = {
      model,
      a: a ? 0.2 : 0,
      b: item.b.map(() => 0.1),
      c: c ? 0.04 : 0,
      d: d ? 0.03 : 0,
    };
    const draws = drawsOf(responseModel(parameters), { errors }).map((draw) =>
      parameterValues({ model, ...draw }),
    );
    parameterValues(parameters).forEach((value, k) => {
      expect(sum(draws.map((draw) => draw[k])) / draws.length).toBeCloseTo(value, 2);
      const variance = sum(draws.map((draw) => (draw[k] - value) ** 2)) / draws.length;
      expect(Math.sqrt(variance) / parameterValues(errors)[k]).toBeCloseTo(1, 1);
    });
  });

  test('an item comes back whole from JSON', () => {
    expect(parseStoredResponseModel(JSON.parse(JSON.stringify(item)))).toEqual(item);
  });
});

test('the released model codes keep their positions', () => {
  expect(MODELS.slice(0, 6)).toEqual(['1PL', '2PL', '3PL', 'PC', 'GPC', 'GR']);
});

test('a stored item of an unknown family is refused', () => {
  expect(() => parseStoredResponseModel({ family: 'nominal', a: 1, b: [0], c: 0 })).toThrow(
    '"nominal"',
  );
});
