import { hasData, reference } from '@umbra/testing';
import { drawScore, information, probabilities, responseModel, scoreProblem } from '..';

const ITEMS = [
  { model: '1PL', a: 1, b: [0.3], c: 0 },
  { model: '3PL', a: 1.7, b: [-0.4], c: 0.22 },
  { model: 'GPC', a: 0.8, b: [1, -0.5, 0.2], c: 0 },
  { model: 'GR', a: 2.1, b: [-1, 0, 0.4, 2], c: 0 },
  { model: 'GR', a: 1.2, b: [-1, 0, 0, 2], c: 0 },
].map((item) => responseModel(item));

(hasData ? test : test.skip)("probabilities and information equal TestDesign's", () => {
  const { theta: thetas, items } = reference('irt');
  expect(new Set(items.map(({ model }) => model)).size).toBe(6);
  for (const { model, params, prob, info } of items) {
    const [a, ...b] = ['1PL', 'PC'].includes(model) ? [1, ...params] : params;
    const c = model === '3PL' ? b.pop() : 0;
    const item = responseModel({ model, a, b, c });
    thetas.forEach((theta, k) => {
      expect(probabilities(item, theta)).toEqual(prob[k].map((p) => expect.closeTo(p, 10)));
      expect(information(item, theta)).toBeCloseTo(info[k], 9);
    });
  }
});

test.each(ITEMS)('information is the sum of squared slopes over probabilities: %j', (item) => {
  for (const theta of [-3, -0.7, 0, 1.1, 3]) {
    const [below, at, above] = [-1e-5, 0, 1e-5].map((h) => probabilities(item, theta + h));
    const expected = at.reduce((sum, p, k) => sum + ((above[k] - below[k]) / 2e-5) ** 2 / p, 0);
    expect(information(item, theta)).toBeCloseTo(expected, 7);
  }
});

test.each(ITEMS)('nothing overflows far from the item: %j', (item) => {
  for (const theta of [-1e6, -800, 800, 1e6]) {
    expect(probabilities(item, theta).reduce((sum, p) => sum + p)).toBeCloseTo(1, 12);
    expect(information(item, theta)).toBeGreaterThanOrEqual(0);
    expect(information(item, theta)).toBeLessThan(1e-100);
  }
});

test('the scaling constant multiplies the slope, also where the model has none', () => {
  const item = responseModel({ model: '1PL', a: 1, b: [0], c: 0 }, 1.7);
  expect(probabilities(item, 1)[1]).toBeCloseTo(1 / (1 + Math.exp(-1.7)), 12);
});

test('scores are drawn with their probabilities', () => {
  const scores = Array.from({ length: 10_000 }, (_, k) =>
    drawScore(ITEMS[3], 0.5, (k + 0.5) / 10_000),
  );
  probabilities(ITEMS[3], 0.5).forEach((p, score) => {
    expect(scores.filter((s) => s === score).length / 10_000).toBeCloseTo(p, 3);
  });
});

test('a score outside the categories is refused, with their range', () => {
  for (const score of [6, -1, 0.5, NaN]) expect(scoreProblem(ITEMS[1], score)).toContain('0-1');
  expect(scoreProblem(ITEMS[3], 5)).toContain('0-4');
  expect(scoreProblem(ITEMS[3], 4)).toBeNull();
});
