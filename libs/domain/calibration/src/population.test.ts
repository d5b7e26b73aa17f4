import { drawScore, initialPopulation, PoolGrid, probability, responseModel } from '@umbra/irt';
import { seededRandom, standardNormal } from '@umbra/random';
import { abilityQuadratureOf } from './finished-test';
import { addToPopulation, populationOf, underPopulation } from './population';

const prior = { mean: 50, sd: 10 };
const items = Array.from({ length: 15 }, (_, k) =>
  responseModel({ model: '2PL', a: 0.13, b: [40 + 2.5 * k], c: 0 }),
);
const grid = PoolGrid.around(items, prior);
const sum = (values) => values.reduce((total, value) => total + value, 0);

function examinees(count, mean, sd) {
  const random = seededRandom('population', mean);
  return Array.from({ length: count }, () => {
    const theta = mean + sd * standardNormal(random);
    const responses = items.map((model, item) => ({
      item,
      score: drawScore(model, theta, random()),
    }));
    return { responses, prior, ability: abilityQuadratureOf(grid, responses, prior) };
  });
}

test('a posterior under the population has the mean that integration gives', () => {
  const thetas = Array.from({ length: 601 }, (_, k) => k / 5);
  for (const examinee of examinees(20, 60, 10)) {
    const { nodes, weights } = underPopulation(examinee, { tests: 1, mean: 1, variance: 1.21 });
    const heights = thetas.map((theta) =>
      examinee.responses.reduce(
        (all, { item, score }) => all * probability(items[item], score, theta),
        Math.exp(-(((theta - 60) / 11) ** 2) / 2),
      ),
    );
    const exact = sum(thetas.map((theta, k) => theta * heights[k])) / sum(heights);
    expect(Math.abs(sum(nodes.map((node, k) => node * weights[k])) - exact)).toBeLessThan(0.05);
  }
});

test("a log's population is found in any order", () => {
  const log = examinees(2000, 60, 8);
  const { mean, variance } = populationOf(log);
  expect([Math.abs(mean - 1) < 0.06, Math.abs(variance - 0.64) < 0.08]).toEqual([true, true]);
  const sorted = log.toSorted((a, b) => a.ability.nodes[0] - b.ability.nodes[0]);
  expect(populationOf(sorted).mean).toBeCloseTo(mean, 9);
});

test('a live population follows a change', () => {
  const population = initialPopulation();
  for (const mean of [60, 45]) {
    for (const examinee of examinees(1200, mean, 10)) addToPopulation(population, examinee);
    expect(Math.abs(population.mean - (mean - 50) / 10)).toBeLessThan(0.15);
  }
});
