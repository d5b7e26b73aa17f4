import { drawScore, PoolGrid, posteriorOf, responseModel } from '@umbra/irt';
import { seededRandom, standardNormal } from '@umbra/random';
import { DifAnalysis, UnknownGroupError } from '.';

const PRIOR = { mean: 0, sd: 1 };
const poolOf = (items) => ({
  itemIds: items.map((_, k) => `I${k}`),
  grid: PoolGrid.around(items, PRIOR),
});
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

describe('a fixed form of Rasch items', () => {
  const difficulties = [-1.5, -1, -0.5, 0, 0, 0.5, 1, 1.5];
  const shifts = [0, 0, 1.2, 0, -0.6, 0, 0, 0];
  const pool = poolOf(difficulties.map((b) => responseModel({ model: '1PL', a: 1, b: [b], c: 0 })));
  const analysis = new DifAnalysis(PRIOR);
  const random = seededRandom('fixed form');
  for (let k = 0; k < 900; k++) {
    const isFocal = k % 3 === 0;
    const theta = standardNormal(random) - (isFocal ? 0.5 : 0);
    const responses = difficulties.map((b, item) => ({
      item,
      score: Number(random() < 1 / (1 + Math.exp(b + (isFocal ? shifts[item] : 0) - theta))),
    }));
    const groups = { sex: isFocal ? 'm' : 'f', site: k < 24 ? 'small' : 'large' };
    analysis.add(pool, { groups, responses, fieldTest: [{ itemId: 'easy', score: 1 }] });
  }
  const bySex = (references) =>
    analysis.report(references).comparisons.filter(({ variable }) => variable === 'sex');

  // The estimate then follows from the number correct, which is what difR matches on.
  test("gives the figures of difR's mantelHaenszel for the same responses", () => {
    // The odds ratio, the variance of its log and the chi-square, and p from R's mantelhaen.test.
    const peer = [
      [1.176028, 0.038164, 0.529467, 0.466831],
      [1.119436, 0.029853, 0.320988, 0.571014],
      [3.773997, 0.031478, 58.426382, 0],
      [0.650928, 0.031747, 5.438181, 0.019701],
      [0.521447, 0.028454, 14.510285, 0.000139],
      [0.81171, 0.034183, 1.060218, 0.303165],
      [0.974914, 0.036474, 0.001413, 0.970019],
      [0.626767, 0.046444, 4.218543, 0.039984],
    ];
    const rows = bySex().filter(({ role }) => role === 'operational');
    expect(
      rows.map(({ dDif, se, chiSquare, p }) => [
        Math.exp(dDif / -2.35),
        (se / 2.35) ** 2,
        chiSquare,
        p,
      ]),
    ).toEqual(peer.map((figures) => figures.map((value) => expect.closeTo(value, 5))));
    expect(rows[2]).toMatchObject({ nReference: 600, nFocal: 300, etsClass: 'C', favours: 'f' });
  });

  test('another reference group changes only the sign', () => {
    const [before, after] = [bySex()[2], bySex(['Sex=M'])[2]];
    expect(after).toMatchObject({
      reference: 'm',
      dDif: expect.closeTo(-before.dDif, 9),
      se: expect.closeTo(before.se, 9),
      favours: 'f',
    });
    for (const choice of ['sex=x', 'age=m'])
      expect(() => bySex([choice])).toThrow(UnknownGroupError);
  });

  test('an item without a class says why', () => {
    expect(analysis.report().comparisons.filter(({ itemId }) => itemId === 'easy')).toMatchObject([
      { variable: 'sex', etsClass: null, noClassReason: 'no-variation' },
      { variable: 'site', nFocal: 24, dDif: null, noClassReason: 'too-few-responses' },
    ]);
  });
});

describe('short adaptive tests of two groups that are 1 SD apart', () => {
  const random = seededRandom('adaptive');
  const itemsOf = (length) =>
    Array.from({ length }, () =>
      responseModel({ model: '2PL', a: 1 + random() / 2, b: [3 * random() - 1.5], c: 0 }),
    );
  const [items, newItems] = [itemsOf(100), itemsOf(60)];
  const pool = poolOf(items);

  function adaptiveTest(scoreOn) {
    const eligible = new Set([...items.keys()].filter(() => random() < 0.35));
    const responses = [];
    while (responses.length < 12) {
      const { mean: theta } = posteriorOf(pool.grid, responses, PRIOR);
      const values = pool.grid.information(Math.round((theta - pool.grid.from) / pool.grid.step));
      const item = [...eligible].reduce((best, next) =>
        values[next] > values[best] ? next : best,
      );
      eligible.delete(item);
      responses.push({ item, score: scoreOn(items[item], item) });
    }
    return responses;
  }

  /** Every twentieth item is harder for the focal group, by an MH D-DIF of `planted`. */
  function simulate(planted) {
    const analysis = new DifAnalysis(PRIOR);
    for (let k = 0; k < 5000; k++) {
      const isFocal = k % 2 === 1;
      const theta = standardNormal(random) + (isFocal ? -0.5 : 0.5);
      const scoreOn = (item, number) =>
        drawScore(
          item,
          theta + (isFocal && number % 20 === 0 ? planted / 2.35 / item.a : 0),
          random(),
        );
      analysis.add(pool, {
        groups: { group: isFocal ? 'focal' : 'reference' },
        responses: adaptiveTest(scoreOn),
        fieldTest: newItems.flatMap((item, number) =>
          random() < 0.3 ? [{ itemId: `F${number}`, score: scoreOn(item, number) }] : [],
        ),
      });
    }
    const { comparisons } = analysis.report(['group=reference']);
    return ['operational', 'field-test'].map((role) =>
      comparisons.filter((row) => row.role === role && Math.min(row.nFocal, row.nReference) >= 200),
    );
  }

  test('without DIF, few items of either role are significant, and the effects centre on 0', () => {
    for (const rows of simulate(0)) {
      expect(rows.length).toBeGreaterThan(40);
      expect(mean(rows.map(({ p }) => Number(p < 0.05)))).toBeLessThan(0.12);
      expect(mean(rows.map(({ etsClass }) => Number(etsClass !== 'A')))).toBeLessThan(0.05);
      expect(Math.abs(mean(rows.map(({ dDif }) => dDif)))).toBeLessThan(0.12);
    }
  });

  test('a planted shift is recovered in either role', () => {
    for (const rows of simulate(-2.5)) {
      const shifted = rows.filter(({ itemId }) => itemId.slice(1) % 20 === 0);
      expect(Math.abs(mean(shifted.map(({ dDif }) => dDif)) + 2.5)).toBeLessThan(0.5);
      expect(new Set(shifted.map(({ etsClass }) => etsClass))).toEqual(new Set(['C']));
    }
  });
});

test.each([0.3, 0.6, 1])(
  'beside a short fixed form, fair field-test items use all responses and show no DIF, for groups %d SD apart',
  (difference) => {
    const random = seededRandom('short form', difference);
    const rasch = (b) => responseModel({ model: '1PL', a: 1, b: [b], c: 0 });
    const items = [-1.5, -1, -0.6, -0.3, 0, 0, 0.3, 0.6, 1, 1.5].map(rasch);
    const [pool, analysis] = [poolOf(items), new DifAnalysis(PRIOR)];
    for (let k = 0; k < 4000; k++) {
      const theta = standardNormal(random) - (k % 2) * difference;
      const scoreOn = (item) => drawScore(item, theta, random());
      analysis.add(pool, {
        groups: { group: String(k % 2) },
        responses: items.map((model, item) => ({ item, score: scoreOn(model) })),
        fieldTest: items.map((model, item) => ({ itemId: `F${item}`, score: scoreOn(model) })),
      });
    }
    const rows = analysis.report().comparisons.filter(({ role }) => role === 'field-test');
    expect(Math.abs(mean(rows.map(({ dDif }) => dDif)))).toBeLessThan(0.2);
    expect(mean(rows.map(({ se }) => se ?? Infinity))).toBeLessThan(0.21);
  },
);
