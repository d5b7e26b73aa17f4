import { loadSolver } from '@umbra/assembly';
import { loadProgram, overridesIn } from '@umbra/program';
import { probabilityPowers, Scorer } from '@umbra/scoring';
import { Engine } from '@umbra/session';
import { Problems } from '@umbra/tables';
import { filesOf, uniforms } from '@umbra/testing';
import { administer } from './administer';
import { simulatedExaminees } from './simulees';
import { SimulationTotals } from './totals';

const random = uniforms(3);
const rows = [...Array(150).keys()].map(() => ({ a: 0.7 + random(), b: 6 * random() - 3 }));
const FILES = filesOf({
  'itempool.csv': ['ID,MODEL,a,b', ...rows.map(({ a, b }, k) => `I${k},2PL,${a},${b}`)].join('\n'),
  'itemattrib.csv': ['ID,KIND', ...rows.map((_, k) => `I${k},${'xyz'[k % 3]}`)].join('\n'),
  'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,12,12\nNumber,Item,KIND,3,5',
});
const FORM = [...Array(12).keys()];
const SCORES = `scores: { equateNumberCorrect: true, referenceForm: [${FORM.map((k) => `I${k}`)}] }`;
const load = (settings, problems = new Problems()) =>
  loadProgram(FILES, overridesIn(`{${settings}}`), problems);
const chance = (item, theta) => 1 / (1 + Math.exp(-rows[item].a * (theta - rows[item].b)));
const sum = (values) => values.reduce((total, value) => total + value, 0);
const meanOn = (items, theta) => sum(items.map((item) => chance(item, theta)));
const varianceOn = (items, theta) =>
  sum(items.map((item) => chance(item, theta) * (1 - chance(item, theta))));

test.each([-1, 2])(
  'at ability %d the number correct has the mean and variance of the form',
  async (theta) => {
    const engine = new Engine(await loadSolver(), await load(SCORES));
    const totals = new SimulationTotals(engine.program, new Set());
    const tests = [...simulatedExaminees(12, 'seed', [theta])].map((simulee) => {
      const record = administer(engine, simulee, { eligibility: [] }, () => 0);
      const items = record.responses.map(({ item }) => item);
      const { result } = record.outcome;
      expect(record.violations).toEqual([]);
      expect(result.numberCorrect).toBe(sum(record.responses.map(({ score }) => score)));
      expect(result.equatingError).toBeCloseTo(
        meanOn(items, result.theta) - meanOn(FORM, result.theta),
      );
      totals.add(record);
      return items;
    });
    engine.dispose();

    // A test that is not equated has a mean near 6 and a variance near 3 at any ability.
    expect(Math.abs(meanOn(FORM, theta) - 6)).toBeGreaterThan(1);
    for (const [moment, tolerance] of [
      [meanOn, 0.5],
      [varianceOn, 0.3],
    ])
      expect(
        Math.abs(sum(tests.map((items) => moment(items, theta))) / 12 - moment(FORM, theta)),
      ).toBeLessThan(tolerance);
    const { form } = totals.summary().numberCorrect;
    expect(form.mean).toBeCloseTo(meanOn(FORM, theta));
    expect(form.sd ** 2).toBeCloseTo(varianceOn(FORM, theta));
  },
);

test('a polytomous item has the powers of the dichotomous items whose sum it is', async () => {
  const [p, q] = [0.3, 0.8];
  const [none, one, both] = [(1 - p) * (1 - q), p + q - 2 * p * q, p * q];
  const pool = `ID,MODEL,a,b1,b2\nI,GPC,1,${Math.log(none / one)},${Math.log(one / both)}`;
  const files = filesOf({
    'itempool.csv': pool,
    'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,1,1',
  });
  const { items } = await loadProgram(files, [], new Problems());
  expect(probabilityPowers(items[0], 0, 3)).toEqual(
    [1, 2, 3].map((r) => expect.closeTo(p ** r + q ** r, 8)),
  );
});

test('there is no number correct while a score is pending, or once an item is dropped', async () => {
  const scorer = new Scorer(await load(SCORES));
  const responses = FORM.map((item) => ({ item, score: 1 }));
  const withFirst = (change) =>
    scorer.score({ responses: responses.with(0, { ...responses[0], ...change }) }).result
      .numberCorrect;
  expect(withFirst({ score: 0, correction: { action: 'credit' } })).toBe(12);
  expect(withFirst({ score: null })).toBeUndefined();
  expect(withFirst({ correction: { action: 'drop' } })).toBeUndefined();
});

test.each([
  ['scores: { equateNumberCorrect: true }', 'needs the items of a form'],
  [`${SCORES}, length: { min: 10, max: 12 }`, 'has 12 items, but a test has 10 to 12'],
  [`${SCORES}, format: linear`, 'must be reassembled'],
  [`${SCORES}, shadowTest: { objective: [{ type: maximin, at: [0] }] }`, 'too slow with a maximin'],
])('{%s} is refused', async (settings, reason) => {
  const problems = new Problems();
  expect(await load(settings, problems)).toBeNull();
  expect(problems.all.map(({ message }) => message)).toContainEqual(
    expect.stringContaining(reason),
  );
});
