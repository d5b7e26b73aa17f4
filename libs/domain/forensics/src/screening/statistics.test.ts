import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DATA, hasData, plainProbabilities, reference, uniforms } from '@umbra/testing';
import { clustersOf, coreOf } from './clusters';
import { betaBinomialTails } from './flagged-share';
import { generalisedBinomialTail, omegaOf } from './matches';
import { planPairs } from './pair-plan';

test('the generalised binomial tail is the sum over all patterns of matches', () => {
  const chances = Array.from({ length: 9 }, uniforms(1));
  const tails = new Array(10).fill(0);
  for (let pattern = 0; pattern < 2 ** 9; pattern++) {
    const bits = chances.map((_, k) => (pattern >> k) & 1);
    const chance = chances.reduce((all, p, k) => all * (bits[k] ? p : 1 - p), 1);
    for (let matches = bits.filter(Boolean).length; matches >= 0; matches--)
      tails[matches] += chance;
  }
  tails.forEach((tail, matches) =>
    expect(generalisedBinomialTail(chances, matches) / tail).toBeCloseTo(1, 10),
  );
});

(hasData ? test : test.skip)('omega and the p-value are those of the package aberrance', () => {
  const { abilities, pairs } = reference('similarity');
  const rowsOf = (name, limit?) =>
    readFileSync(join(DATA, 'credential', name), 'utf8')
      .trim()
      .split('\n', limit)
      .slice(1)
      .map((line) => line.split(','));
  const items = rowsOf('itempool.csv').map(([id, model, a, b]) => ({
    id,
    model,
    a: +a,
    b: [+b],
    c: 0,
  }));
  const scores = new Map(
    rowsOf('responses.csv', 120_000).map(([person, item, score]) => [`${person} ${item}`, score]),
  );
  expect(pairs).toHaveLength(45);
  for (const { a, b, omega, gbtP } of pairs) {
    const chances = items.map((item) => {
      const [own, other] = [a, b].map((person) => plainProbabilities(item, abilities[person]));
      return own[0] * other[0] + own[1] * other[1];
    });
    const matches = items.filter(({ id }) => scores.get(`${a} ${id}`) === scores.get(`${b} ${id}`));
    expect(omegaOf(chances, matches.length)).toBeCloseTo(omega, 5);
    expect(generalisedBinomialTail(chances, matches.length) / gbtP).toBeCloseTo(1, 4);
  }
});

test('the beta-binomial tails are the binomial ones, integrated over the beta density', () => {
  const [n, alpha, beta] = [6, 2, 9];
  const choose = [1, 6, 15, 20, 15, 6, 1];
  const rates = Array.from({ length: 20_000 }, (_, k) => (k + 0.5) / 20_000);
  const masses = choose.map((ways, k) =>
    rates.reduce((sum, p) => sum + ways * p ** (k + alpha - 1) * (1 - p) ** (n - k + beta - 1), 0),
  );
  const from = (k) => masses.slice(k).reduce((sum, mass) => sum + mass);
  betaBinomialTails(n, alpha, beta).forEach((tail, k) =>
    expect(tail / (from(k) / from(0))).toBeCloseTo(1, 5),
  );
});

test('clusters join pairs that share a test, and a core drops the loosely attached', () => {
  const pairs = ['89', '12', '34', '23', '13', '45'].map(([a, b]) => ({ tests: [+a, +b] }));
  expect(clustersOf(pairs)).toEqual([
    [1, 2, 3, 4, 5],
    [8, 9],
  ]);
  expect(coreOf(pairs, 2).map(({ tests }) => tests.join(''))).toEqual(['12', '23', '13']);
});

describe('the pairs that are compared', () => {
  const uniform = uniforms(2);
  const label = (name) => (uniform() < 0.3 ? {} : { [name]: `${Math.floor(3 * uniform())}` });
  const tests = Array.from({ length: 60 }, (_, k) => ({
    items: [0],
    sheet: {
      number: k,
      examineeId: `${k % 50}`,
      startedAt: k,
      groups: { ...label('centre'), ...label('school') },
    },
  }));
  const variables = ['centre', 'school'];
  const visited = (plan) => {
    const pairs = [];
    for (const one of tests)
      plan.forEachPartner(one, ({ sheet }) => pairs.push(`${one.sheet.number} ${sheet.number}`));
    return pairs.sort();
  };
  const wanted = (isWanted) =>
    tests
      .flatMap(({ sheet: a }, k) => tests.slice(k + 1).map(({ sheet: b }) => [a, b]))
      .filter(([a, b]) => a.examineeId !== b.examineeId && isWanted(a, b))
      .map(([a, b]) => `${a.number} ${b.number}`)
      .sort();

  test('of a log are all pairs of different people, each once', () => {
    expect(visited(planPairs(tests, variables, null))).toEqual(wanted(() => true));
  });

  test('live are those within the span that share a label, or have none', () => {
    const share = (a, b) =>
      variables.some((name) => a.groups[name] && a.groups[name] === b.groups[name]) ||
      variables.every((name) => !a.groups[name] && !b.groups[name]);
    expect(visited(planPairs(tests, variables, 20))).toEqual(
      wanted((a, b) => b.startedAt - a.startedAt <= 20 && share(a, b)),
    );
  });

  test('are the nearest in time, if there are too many', () => {
    const plan = planPairs(tests, [], null, 300 * 21);
    expect(plan.isComplete).toBe(false);
    expect(visited(plan)).toEqual(wanted((a, b) => b.number - a.number <= 5));
  });
});
