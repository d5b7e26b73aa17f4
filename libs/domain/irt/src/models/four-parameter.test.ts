import { uniforms } from '@umbra/testing';
import {
  estimateAbility,
  information,
  logDerivatives,
  PoolGrid,
  probabilities,
  responseModel,
} from '..';
import { drawsOf } from '../uncertainty';

const prior = { mean: 0, sd: 1 };
const scoring = { prior, bounds: [-4, 4] };
const sum = (values) => values.reduce((total, value) => total + value, 0);
const range = (from, to, step) =>
  Array.from({ length: Math.round((to - from) / step) + 1 }, (_, k) => from + k * step);
const fourPl = (parameters, scaling) => responseModel({ model: '4PL', ...parameters }, scaling);

/** The textbook curve, with its first two derivatives. */
function curve({ a, b: [b], c, d }, theta) {
  const e = Math.exp(a * (theta - b));
  return [
    c + ((d - c) * e) / (1 + e),
    (a * (d - c) * e) / (1 + e) ** 2,
    (a * a * (d - c) * e * (1 - e)) / (1 + e) ** 3,
  ];
}

test('the curve and information are those of the textbook', () => {
  const item = fourPl({ a: 1.1, b: [0.4], c: 0.2, d: 0.9 }, 1.7);
  for (const theta of [-3, -0.5, 0.4, 1, 3]) {
    const [p, slope] = curve({ a: 1.87, b: [0.4], c: 0.2, d: 0.9 }, theta);
    expect(probabilities(item, theta)).toEqual([expect.closeTo(1 - p, 12), expect.closeTo(p, 12)]);
    expect(information(item, theta)).toBeCloseTo(slope ** 2 / (p * (1 - p)), 12);
  }
});

test.each([0, 0.2])('with d = 1 and c = %d it is the 3PL, however far from the item', (c) => {
  const [four, three] = ['4PL', '3PL'].map((model) =>
    responseModel({ model, a: 1.4, b: [0.2], c, d: 1 }),
  );
  for (const theta of [-900, -30, -1, 0, 2, 30, 900]) {
    const all = (item) => [
      information(item, theta),
      ...probabilities(item, theta),
      ...logDerivatives(item, 0, theta),
      ...logDerivatives(item, 1, theta),
    ];
    expect(all(four)).toEqual(all(three).map((value) => expect.closeTo(value, 9)));
  }
});

test('MLE, MAP and WLE find the highest of several modes', () => {
  const random = uniforms(8);
  const step = 0.004;
  const thetas = range(-4, 4, step);
  let multimodal = 0;
  for (let pattern = 0; pattern < 40; pattern++) {
    const items = range(1, 8, 1).map(() =>
      fourPl({
        a: 1.5 + 2 * random(),
        b: [5 * random() - 2.5],
        c: 0.25 * random(),
        d: 0.98 - 0.2 * random(),
      }),
    );
    const responses = items.map((_, item) => ({ item, score: Number(random() < 0.5) }));
    const logs = thetas.map((t) =>
      sum(
        responses.map(({ item, score }) =>
          Math.log(Math.abs(1 - score - curve(items[item], t)[0])),
        ),
      ),
    );
    // The log of Warm's weight is the integral of J / 2I.
    const slopes = thetas.map((t) => {
      const curves = items.map((item) => curve(item, t));
      const over = (term) =>
        sum(curves.map(([p, first, second]) => term(first, second) / (p * (1 - p))));
      return over((first, second) => first * second) / (2 * over((first) => first ** 2));
    });
    let weight = 0;
    const heights = {
      mle: logs,
      map: logs.map((log, k) => log - thetas[k] ** 2 / 2),
      wle: logs.map((log, k) => log + (weight += k && (step * (slopes[k - 1] + slopes[k])) / 2)),
    };
    const modes = logs.filter((log, k) => !(logs[k - 1] >= log) && !(logs[k + 1] >= log));
    if (modes.length > 1) multimodal++;
    for (const [estimator, height] of Object.entries(heights)) {
      const { theta } = estimateAbility(PoolGrid.around(items, prior), responses, {
        ...scoring,
        estimator,
      });
      expect(Math.abs(theta - thetas[height.indexOf(Math.max(...height))])).toBeLessThan(step);
    }
  }
  expect(multimodal).toBeGreaterThan(10);
});

test.each([
  ['grid', 4],
  ['gibbs', 1],
])('bayes by %s averages the likelihood over draws of d', (integration, digits) => {
  const items = [-2, -1.5, 0, 0.5, 1].map((b) => fourPl({ a: 2.5, b: [b], c: 0.1, d: 0.99 }));
  const draws = items.map((item) => [0.7, 0.9, 0.99].map((d) => ({ ...item, d })));
  const responses = [0, 0, 1, 1, 1].map((score, item) => ({ item, score }));
  const thetas = range(-7, 7, 0.01);
  const density = thetas.map((t) =>
    responses.reduce(
      (all, { item, score }) =>
        all * sum(draws[item].map((draw) => Math.abs(1 - score - curve(draw, t)[0]))),
      Math.exp(-(t ** 2) / 2),
    ),
  );
  const grid = PoolGrid.around(
    items,
    prior,
    draws.map((own) => ({ draws: own })),
  );
  const { theta } = estimateAbility(grid, responses, {
    ...scoring,
    estimator: 'bayes',
    integration,
  });
  expect(theta).toBeCloseTo(sum(thetas.map((t, k) => t * density[k])) / sum(density), digits);
});

test('drawn asymptotes never cross, and d stays where it has no error or is 1', () => {
  const errors = { a: 0.1, b: [0.1], c: 0.2, d: 0.2 };
  const item = fourPl({ a: 1, b: [0], c: 0.4, d: 0.6 });
  expect(drawsOf(item, { errors }).filter(({ c, d }) => !(c < d && d < 1))).toEqual([]);
  expect(new Set(drawsOf({ ...item, d: 1 }, { errors }).map(({ d }) => d))).toEqual(new Set([1]));
  const exact = drawsOf(item, { errors: { a: 0.1, b: [0.1], c: 0 } });
  expect(new Set(exact.map(({ d }) => d))).toEqual(new Set([0.6]));
});
