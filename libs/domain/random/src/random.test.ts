import { seededRandom, standardNormal } from '.';

const draws = (random, count) => Array.from({ length: count }, () => random());

test('a seed and its labels name one stream', () => {
  expect(draws(seededRandom('a', 1), 600)).toEqual(draws(seededRandom('a', 1), 600));
  const streams = [['a', 1], ['a', 2], ['a1'], ['b', 1]].map(([seed, ...labels]) =>
    draws(seededRandom(seed, ...labels), 600),
  );
  expect(new Set(streams.flat()).size).toBe(2400);
});

test('normal draws have the normal quantiles', () => {
  const random = seededRandom('normal');
  const sample = draws(() => standardNormal(random), 40_000);
  for (const [z, share] of [
    [-1.96, 0.025],
    [0, 0.5],
    [1, 0.8413],
  ]) {
    expect(sample.filter((x) => x < z).length / sample.length).toBeCloseTo(share, 2);
  }
});
