import { drawScore, responseModel } from '@umbra/irt';
import { seededRandom } from '@umbra/random';
import { etsClassOf } from './ets-class';
import { mantelHaenszel } from './mantel-haenszel';

test('with three scores, the chi-square is that of lbl_test in the R package coin 1.4.3', () => {
  const { chiSquare } = mantelHaenszel([
    { reference: [12, 7, 3], focal: [15, 4, 1] },
    { reference: [8, 11, 9], focal: [10, 9, 2] },
    { reference: [2, 6, 17], focal: [3, 8, 7] },
  ]);
  expect(chiSquare).toBeCloseTo(8.55428498, 7);
});

test('with four scores, the estimate centres on the true odds ratio, and its SE is its spread', () => {
  const item = responseModel({ model: 'GR', a: 1, b: [-1, 0, 1.5], c: 0 });
  const random = seededRandom('graded');
  const counts = (theta, size) => {
    const byScore = [0, 0, 0, 0];
    for (let k = 0; k < size; k++) byScore[drawScore(item, theta, random())]++;
    return byScore;
  };
  const runs = Array.from({ length: 600 }, () =>
    mantelHaenszel(
      [-2, -1, 0, 1, 2].map((theta) => ({
        reference: counts(theta, 40 + 10 * theta),
        focal: counts(theta - 1, 25 - 5 * theta),
      })),
    ),
  );
  const meanOf = (valueOf) => runs.reduce((sum, run) => sum + valueOf(run), 0) / runs.length;
  const centre = meanOf(({ dDif }) => dDif);
  expect(Math.abs(centre + 2.35)).toBeLessThan(0.1);
  const spread = Math.sqrt(meanOf(({ dDif }) => (dDif - centre) ** 2));
  expect(Math.abs(meanOf(({ se }) => se) / spread - 1)).toBeLessThan(0.08);
});

test('an item that one group never gets right is in class C, with finite figures', () => {
  const figures = mantelHaenszel([{ reference: [20, 30], focal: [50, 0] }]);
  expect(Object.values(figures).every(Number.isFinite)).toBe(true);
  expect([Math.sign(figures.dDif), etsClassOf(figures)]).toEqual([-1, 'C']);
});

test('there are no figures if no stratum has both groups and two scores', () => {
  const strata = [
    { reference: [0, 30], focal: [0, 30] },
    { reference: [9, 9], focal: [0, 0] },
  ];
  expect([mantelHaenszel(strata), mantelHaenszel([])]).toEqual([null, null]);
});

test.each([
  [0.99, 0.1, 0.001, 'A'],
  [-3, 2, 0.13, 'A'],
  [-1, 0.1, 0.001, 'B'],
  [1.49, 0.1, 0.001, 'B'],
  [2, 0.61, 0.001, 'B'],
  [-2, 0.6, 0.001, 'C'],
  [1.5, 0.1, 0.001, 'C'],
])('a D-DIF of %d with the SE %d and p %d is in class %s', (dDif, se, p, expected) => {
  expect(etsClassOf({ dDif, se, p })).toBe(expected);
});
