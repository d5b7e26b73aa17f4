import { chanceLimit } from '.';

/** P(X >= count) at a rate of 1/4, as an exact fraction of 4 ** tests. */
function tail(tests, count) {
  let [ways, total] = [1n, 0n];
  for (let k = 0; k <= tests; k++) {
    if (k >= count) total += ways * 3n ** BigInt(tests - k);
    ways = (ways * BigInt(tests - k)) / BigInt(k + 1);
  }
  return total;
}

test.each([
  [0, 100],
  [1, 1],
  [3, 1],
  [7, 600],
  [40, 4000],
  [2000, 4000],
])('with %i tests and %i rates, the limit is that of the exact binomial tail', (tests, rates) => {
  const isRare = (count) => tail(tests, count) * BigInt(20 * rates) <= 4n ** BigInt(tests);
  const limit = chanceLimit(tests, 0.25, rates);
  expect([isRare(limit), isRare(limit + 1)]).toEqual([false, true]);
});

test('a million tests agree with the normal curve, and without a target nothing is beyond chance', () => {
  expect(chanceLimit(1e6, 0.5, 2)).toBe(500_000 + 1.96 * 500);
  expect(chanceLimit(50, 1, 10)).toBe(50);
});
