import { seededRandom } from '@umbra/random';
import { addCounts, drawIneligible, eligibilityOf, emptyCounts, recordTest, segmentOf } from '.';

test('segments are open below and closed above', () => {
  expect([-1, -0.5, 0, 0.5, 0.6].map((theta) => segmentOf([-0.5, 0.5], theta))).toEqual([
    0, 0, 1, 1, 2,
  ]);
  expect(segmentOf([], 3)).toBe(0);
});

function record(counts, times, { final = 0, givenIn = null, ineligible = [[]], fading = 1 }) {
  const given = givenIn === null ? [] : [{ unit: 7, segment: givenIn }];
  for (let k = 0; k < times; k++)
    recordTest(counts, { finalSegment: final, ineligible, given }, fading);
}

test('marginal eligibility is r P(E) / P(A), less a margin that shrinks with the counts', () => {
  const probability = (scale) => {
    const counts = emptyCounts([]);
    record(counts, 3 * scale, { givenIn: 0 });
    record(counts, 3 * scale, {});
    record(counts, 4 * scale, { ineligible: [[7]] });
    return eligibilityOf(counts, 0.2)[0].bySegment[0];
  };
  expect(probability(10_000)).toBeCloseTo((0.2 * 0.6) / 0.3, 2);
  expect(probability(10)).toBeLessThan(probability(10_000) - 0.02);
});

test('fading forgets old demand, in the final segment only', () => {
  const counts = emptyCounts([0]);
  for (const final of [0, 1]) record(counts, 50, { final, givenIn: final, fading: 0.9 });
  record(counts, 50, { final: 1, fading: 0.9 });
  expect(eligibilityOf(counts, 0.25)).toEqual([
    { unit: 7, bySegment: [expect.closeTo(0.25, 6), 1] },
  ]);
});

test('a segment that hands an item to those who end in another is held back too', () => {
  const counts = emptyCounts([0]);
  record(counts, 100, { final: 1, givenIn: 0 });
  record(counts, 100, { final: 0 });
  expect(eligibilityOf(counts, 0.25)[0].bySegment).toEqual([expect.closeTo(0.275, 6), 0.25]);
});

test('draws follow the probabilities, and one draw serves every segment', () => {
  const random = seededRandom('draws');
  const draws = Array.from({ length: 4000 }, () =>
    drawIneligible([{ unit: 1, bySegment: [0.2, 0.6, 1] }], 3, 2, random)
      .map((units) => units.length)
      .join(''),
  );
  const share = (pattern) => draws.filter((draw) => draw === pattern).length / 4000;
  expect([share('000'), share('100'), share('110')]).toEqual(
    [0.2, 0.4, 0.4].map((p) => expect.closeTo(p, 1.3)),
  );
  expect(share('010')).toBe(0);
});

test('counts carry over by name and by ability, and say nothing of a new unit', () => {
  const old = emptyCounts([0]);
  record(old, 100, { final: 1, givenIn: 1 });
  const warmUp = emptyCounts([-1, 0]);
  for (let k = 0; k < 10; k++)
    recordTest(warmUp, { finalSegment: 2, ineligible: [], given: [{ unit: 1, segment: 2 }] }, 1);
  addCounts(warmUp, { units: ['kept', 'new'], cuts: [-1, 0] }, old, {
    units: [...'abcdefg', 'kept'],
    cuts: [0],
  });
  expect(warmUp.tests).toEqual([0, 0, 110]);
  expect(eligibilityOf(warmUp, 0.25)).toEqual([
    { unit: 0, bySegment: [1, 1, expect.closeTo(0.27, 2)] },
    { unit: 1, bySegment: [1, 1, 0.25] },
  ]);
});
