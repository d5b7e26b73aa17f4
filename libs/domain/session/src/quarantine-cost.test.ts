import { loadSolver } from '@umbra/assembly';
import { areaLoads, unusableUnits } from '@umbra/blueprint';
import { loadProgram, parseOverride } from '@umbra/program';
import { Problems } from '@umbra/tables';
import { filesOf } from '@umbra/testing';
import { neverGiven, poolOutlook, quarantineCostIn } from '.';

let solver;
beforeAll(async () => (solver = await loadSolver()));

/** Item k is `Ik`, with b = 0. Its row gives its a, KIND and STID. */
async function poolOf(items, constraints, maxRate) {
  const lines = (header, rows) => [header, ...rows].join('\n');
  const stimuli = [...new Set(items.flatMap(([, , stimulus]) => stimulus ?? []))];
  const files = filesOf({
    'itempool.csv': lines(
      'ID,MODEL,a,b',
      items.map(([a], k) => `I${k},2PL,${a},0`),
    ),
    'itemattrib.csv': lines(
      'ID,KIND,STID',
      items.map(([, kind, stimulus = ''], k) => `I${k},${kind},${stimulus}`),
    ),
    ...(stimuli.length > 0 && { 'stimattrib.csv': lines('STID', stimuli) }),
    'constraints.csv': lines('CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB', constraints),
  });
  const settings = [`exposure.maxRate=${maxRate}`, 'estimator.final=wle'].map(parseOverride);
  const program = await loadProgram(files, settings, new Problems());
  const { blueprint } = program;
  const useOf = (gone = [], more = {}) => ({
    maxRate,
    unusable: unusableUnits(blueprint, [...neverGiven(solver, blueprint), ...gone]),
    forced: new Set(),
    tests: 0,
    rates: [],
    ...more,
  });
  const outlook = (gone) => poolOutlook(solver, program, new Set(), gone);
  return {
    area: (id, gone, more) => areaLoads(blueprint, useOf(gone, more)).find((one) => one.id === id),
    cost: (item, gone = []) =>
      quarantineCostIn(blueprint, useOf(gone), item, {
        before: outlook(gone),
        after: outlook([...gone, item]),
      }),
  };
}

const times = (count, row) => Array(count).fill(row);
const ITEMS = [...times(5, [1, 'x']), ...times(15, [1, 'y'])];
const ROWS = ['L,Number,Item,,3,3', "X,Number,Item,KIND == 'x',1,3"];
const near = (before, after) => ({
  before: expect.closeTo(before, 4),
  after: expect.closeTo(after, 4),
});

test('an area of 5 that gives one item to each test keeps to a quarter with 4, and not with 3', async () => {
  const { cost } = await poolOf(ITEMS, ROWS, 0.25);
  expect(cost(0)).toMatchObject({ highestRate: near(0.25, 0.25), raisedRate: null });
  const { areas, highestRate, raisedRate, standardError } = cost(1, [0]);
  expect(areas[0]).toMatchObject({ id: 'X', left: { before: 4, after: 3 }, load: near(1, 4 / 3) });
  expect([highestRate, raisedRate]).toEqual(times(2, near(0.25, 1 / 3)));
  expect(standardError.after).toBeCloseTo(standardError.before, 6);
  expect(cost(4, [0, 1, 2, 3])).toMatchObject({ possible: false, highestRate: null });
});

test.each([
  [1, 1],
  [0.5, 0.5],
])(
  'at a target of %d, the best item is replaced in that share of the tests',
  async (maxRate, share) => {
    const { cost } = await poolOf(
      [[2, 'x'], ...times(3, [1, 'x'])],
      ['L,Number,Item,,1,1'],
      maxRate,
    );
    const information = (a, theta) => a ** 2 / (2 + 2 * Math.cosh(a * theta));
    const meanError = (informationAt) => {
      let total = 0;
      for (let theta = -2.695; theta < 2.7; theta += 0.01)
        total +=
          (0.01 * Math.exp(-(theta ** 2) / 2)) / Math.sqrt(2 * Math.PI * informationAt(theta));
      return total / 0.99307;
    };
    const { standardError, highestRate } = cost(0);
    const before = meanError((theta) =>
      Math.max(
        information(1, theta),
        share * information(2, theta) + (1 - share) * information(1, theta),
      ),
    );
    expect(standardError.before / before).toBeCloseTo(1, 2);
    expect(standardError.after / meanError((theta) => information(1, theta))).toBeCloseTo(1, 2);
    expect(highestRate === null).toBe(maxRate === 1);
  },
);

test('a passage that falls below its least size takes its other items along', async () => {
  const items = ['A', 'A', 'B', 'B', 'B', 'C', 'C'].map((stimulus) => [1, 'x', stimulus]);
  const rows = ['L,Number,Item,,2,2', 'N,Number,Passage,,1,1', 'P,Number,Item,Per Passage,2,2'];
  const { cost, area } = await poolOf(items, rows, 0.4);
  expect(cost(2)).toMatchObject({ alsoLost: [], raisedRate: null });
  expect(cost(0)).toMatchObject({ alsoLost: [1], highestRate: near(0.4, 0.5) });
  expect(area('N', [0])).toMatchObject({ passages: 2, items: [2, 3, 4, 5, 6], load: 1.25 });
  // B has three items, and gives only two at a time.
  expect(area('L').load).toBeCloseTo(2 / (6 * 0.4));
  const excluded = await poolOf(items, [...rows, "E,Exclude,Passage,STID == 'B',,"], 0.4);
  expect(excluded.area('L').items).toEqual([0, 1, 5, 6]);
});

test.each([
  [["E,Exclude,Item,ID == 'I0',,"], [], [1, 2, 3, 4]],
  [["E,Number,Item,ID == 'I0',0,0"], [1], [2, 3, 4]],
  [[`G,AllOrNone,Item,"ID %in% c('I0', 'I9')",,`], [9], [1, 2, 3, 4]],
  [["F,Include,Item,ID == 'I9',,", `E,Enemy,Item,"ID %in% c('I0', 'I9')",,`], [], [1, 2, 3, 4]],
])('an item that %j rules out is no supply', async (rows, gone, items) => {
  const { area } = await poolOf(ITEMS, [...ROWS, ...rows], 0.25);
  expect(area('X', gone)).toMatchObject({ items, load: expect.closeTo(4 / items.length) });
});

test('what tests took makes an area short only beyond chance', async () => {
  const { area } = await poolOf(ITEMS, ROWS, 0.25);
  const loadAfter = (tests, rate) => area('X', [], { tests, rates: times(5, rate) }).load;
  expect([loadAfter(2, 0.6), loadAfter(100, 0.3), loadAfter(1000, 0.3)]).toEqual([0.8, 1, 1.2]);
});
