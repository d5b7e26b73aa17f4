import { loadSolver } from '@umbra/assembly';
import { FieldTestAssignments } from '@umbra/calibration';
import { loadProgram, overridesIn, parseObjectiveTerm } from '@umbra/program';
import { Problems } from '@umbra/tables';
import { Checker, filesOf, uniforms } from '@umbra/testing';
import { Engine, fixedForms, itemOf, itemOnScreen } from '.';

let solver;
const engines = [];
beforeAll(async () => {
  solver = await loadSolver();
});
afterEach(() => engines.splice(0).forEach((engine) => engine.dispose()));

const random = uniforms(3);
const ids = [...Array(36).keys()];
const table = (header, row) => [header, ...ids.map(row)].join('\n');
const POOL = {
  'itempool.csv': table('ID,MODEL,a,b', (k) => `I${k},2PL,${0.6 + random()},${4 * random() - 2}`),
  'itemattrib.csv': table(
    'ID,KIND,STID',
    (k) => `I${k},${'xyz'[k % 3]},${k < 12 ? `S${k >> 2}` : ''}`,
  ),
  'stimattrib.csv': 'STID,LB,UB\nS0,2,3\nS1,3,4\nS2,2,2',
  'itemtime.csv': table('ID,ALPHA,BETA', (k) => `I${k},2.5,4`),
  'fieldtest.csv': 'ID,MODEL\nF1,2PL\nF2,2PL\nF3,2PL',
};
/** From 6 to 10 items, of which each of the three kinds may have at most `perKind`. */
const filesWith = (perKind) =>
  filesOf({
    ...POOL,
    'constraints.csv': `CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB\nL,Number,Item,,6,10\nK,Number,Item,KIND,1,${perKind}\nS,Number,Stimulus,,0,1`,
  });

async function engineOf(settings, files) {
  const overrides = overridesIn(`{fieldTest.count: 2, ${settings}}`);
  const program = await loadProgram(files, overrides, new Problems());
  return engines[engines.push(new Engine(solver, program)) - 1];
}

function take(engine, { seed = 1, quarantined = () => [], ...start } = {}) {
  const { program } = engine;
  const [draw, given, offer] = [
    uniforms(seed),
    [],
    new FieldTestAssignments().assignableItems(program),
  ];
  let state = engine.start({
    seed: String(seed),
    eligibility: [],
    assignableFieldTestItems: offer,
    ...start,
  });
  for (let shown = itemOnScreen(state); shown; shown = itemOnScreen(state)) {
    given.push(itemOf(program, shown).id);
    const current = { assignableFieldTestItems: offer, quarantined: quarantined(state) };
    state = JSON.parse(JSON.stringify(engine.answer(state, Number(draw() < 0.5), current, 55)));
  }
  return { given, items: given.filter((id) => id.startsWith('I')) };
}
const onlyEligible = (items) =>
  ids.filter((k) => !items.includes(k)).map((unit) => ({ unit, bySegment: Array(7).fill(0) }));

const ON_THE_FLY = [
  '',
  'format: on-the-fly-mst, stages: [4, 3, 3]',
  'format: linear-on-the-fly',
  'shadowTest.interval: 4',
  'shadowTest.reassemble: passages',
];

describe.each([
  ...ON_THE_FLY,
  'format: mst, stages: [4, 5, 1]',
  'format: linear',
  'pick.strata: 2',
  'time.limitSeconds: 6000',
])('{%s}', (settings) => {
  test.each([
    [4, 10],
    [3, 9],
  ])(
    'with at most %i items of a kind, a test has %i and its field-test items',
    async (perKind, length) => {
      const files = filesWith(perKind);
      const engine = await engineOf(settings, files);
      for (const seed of [1, 2, 3]) {
        const { given, items } = take(engine, { seed });
        expect([items.length, given.length, new Checker(files).broken(items)]).toEqual([
          length,
          length + 2,
          [],
        ]);
        expect(take(engine, { seed, wholeStages: true }).items).toEqual(items);
      }
    },
  );
});

test.each(ON_THE_FLY)(
  '{%s} gives an ineligible item only to reach the shortest length',
  async (settings) => {
    // With control on, a reserve test would add to the eligible items in so small a pool.
    const engine = await engineOf(`exposure.maxRate: 1, ${settings}`, filesWith(4));
    const seven = [12, 13, 14, 15, 16, 17, 18];
    const { items } = take(engine, { eligibility: onlyEligible(seven) });
    expect(items.sort()).toEqual(seven.map((k) => `I${k}`));
    expect(take(engine, { eligibility: onlyEligible(seven.slice(3)) }).items).toHaveLength(6);
  },
);

test('a test that is long enough ends, rather than give an item in quarantine', async () => {
  const engine = await engineOf('', filesWith(4));
  const quarantined = ({ steps }) => (steps.length >= 6 ? ids : []);
  // The seventh item is on the screen by then, unless it waits behind a field-test item.
  expect(take(engine, { quarantined, assignableFieldTestItems: [] }).items).toHaveLength(7);
  expect(take(engine, { quarantined }).items).toHaveLength(6);
});

test('stages that add up to a length within the range end the test there', async () => {
  const engine = await engineOf('format: mst, stages: [4, 4]', filesWith(4));
  expect(take(engine).items).toHaveLength(8);
});

test('under time control, a test is shorter where the time is', async () => {
  const lengths = [];
  for (const seconds of [100, 650])
    lengths.push(take(await engineOf(`time.limitSeconds: ${seconds}`, filesWith(4))).items.length);
  expect([lengths[0], lengths[1] > 6 && lengths[1] < 10]).toEqual([6, true]);
});

test('a fixed form is the best of any length', async () => {
  const { program } = await engineOf('', filesWith(3));
  const lengthUnder = (term) =>
    fixedForms(solver, program, [parseObjectiveTerm(term)], []).forms[0].items.length;
  expect(lengthUnder({ type: 'information', at: [0] })).toBe(9);
  expect(lengthUnder({ type: 'target-score', at: [30], targets: [7] })).toBe(7);
});
