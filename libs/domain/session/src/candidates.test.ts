import { loadSolver } from '@umbra/assembly';
import { loadProgram, overridesIn } from '@umbra/program';
import { Problems } from '@umbra/tables';
import { Checker, filesOf, randomProgram, uniforms } from '@umbra/testing';
import { Engine, NoFeasibleTestError } from '.';

let solver;
const engines = [];
beforeAll(async () => {
  solver = await loadSolver();
});
afterEach(() => engines.splice(0).forEach((engine) => engine.dispose()));

// At ability 0, each item is less informative than the one before.
const rows = [...Array(20).keys()].map((k) => ({
  a: 2 - k / 20,
  words: (7 * k) % 20,
  minutes: 1 + ((3 * k) % 5),
}));
const table = (header, row) => [header, ...rows.map((one, k) => `I${k},${row(one)}`)].join('\n');
const POOL = filesOf({
  'itempool.csv': table('ID,MODEL,a,b', ({ a }) => `2PL,${a},0`),
  'itemattrib.csv': table('ID,WORDS,MINUTES', ({ words, minutes }) => `${words},${minutes}`),
  'itemtime.csv': table('ID,ALPHA,BETA', ({ minutes }) => `50,${Math.log(60 * minutes)}`),
  'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,4,4',
});
const SYMPSON_HETTER = 'exposure: { method: sympson-hetter, maxRate: 1, segments: [] }';

const load = (settings, files = POOL, problems = new Problems()) =>
  loadProgram(files, overridesIn(`{${settings}}`), problems);
const engineOf = async (settings, files) =>
  engines[engines.push(new Engine(solver, await load(settings, files))) - 1];
const startOf = (engine, never = [], inputs = {}) =>
  engine.start({
    seed: 'seed',
    eligibility: never.map((unit) => ({ unit, bySegment: [0] })),
    ...inputs,
  });

/** Scores are pending, so the estimate stays at 0. */
function itemsOf(engine, state, inputs = {}, secondsOf = () => null) {
  while (state.next) state = engine.answer(state, null, inputs, secondsOf(state.next.item));
  return state.steps.map(({ item }) => item);
}

test.each([
  [1, 3, [0, 1, 2, 3]],
  [2, 6, [4, 5, 6, 7]],
  [3, 11, [8, 9, 10, 11]],
])('the pick is from the free items of all %d shadow tests', async (count, item, shadowTest) => {
  const rates = rows.map((_, k) => ({ 3: 0.3, 6: 0.2, 11: 0.1, 12: 0 })[k] ?? 0.5);
  const engine = await engineOf(
    `shadowTest: { count: ${count} }, pick: { objective: least-exposed, within: 0 }`,
  );
  expect(startOf(engine, [], { rates }).next).toMatchObject({ item, shadowTest });
});

test('the experiment goes down the list, and rejects only what it has tried', async () => {
  const engine = await engineOf(`shadowTest: { count: 2 }, ${SYMPSON_HETTER}`);
  const state = startOf(engine, [0, 1, 2, 3, 5, 15]);
  expect(state.next).toMatchObject({ item: 4, shadowTest: [4, 5, 6, 7], rejected: [0, 1, 2, 3] });
  expect(engine.answer(state, null).next).toMatchObject({ item: 6, rejected: [0, 1, 2, 3, 5] });
});

test('an item that fails is given only where no test can do without one', async () => {
  const engine = await engineOf(SYMPSON_HETTER);
  expect(itemsOf(engine, startOf(engine, [...Array(17).keys()]))).toEqual([17, 18, 19, 0]);
});

test.each(['eligibility', 'sympson-hetter'])(
  'random blueprints with passages are met with three shadow tests and %s',
  async (method) => {
    let tested = 0;
    for (let seed = 1; seed <= 12; seed++) {
      const [files, random] = [randomProgram(seed, 40, 6), uniforms(seed)];
      const settings = `shadowTest: { count: 3 }, exposure: { method: ${method}, maxRate: 1, segments: [] }`;
      const engine = await engineOf(settings, files).catch((error) => {
        if (!(error instanceof NoFeasibleTestError)) throw error;
      });
      if (!engine) continue;
      const { itemIds, blueprint } = engine.program;
      const units = [...Array(itemIds.length + blueprint.stimuli.length).keys()];
      const items = itemsOf(
        engine,
        startOf(
          engine,
          units.filter(() => random() < 0.5),
        ),
      );
      expect(new Checker(files).broken(items.map((item) => itemIds[item]))).toEqual([]);
      tested++;
    }
    expect(tested).toBeGreaterThan(3);
  },
);

test('pick terms add up, and change by position', async () => {
  const terms = `[{ type: attribute, attribute: WORDS, to: 1 }, { type: attribute, attribute: MINUTES, weight: -4, to: 1 },
    { type: exposure, weight: -1, from: 3 }]`;
  const engine = await engineOf(`pick: { within: 0, terms: ${terms} }`);
  const inputs = { rates: [0.9, 0.5, 0.9, 0.1] };
  // WORDS - 4 MINUTES is -4, -9, 6 and -19. No term is in force at position 2.
  expect(itemsOf(engine, startOf(engine, [], inputs), inputs)).toEqual([2, 0, 3, 1]);
  const traded = await engineOf(
    'pick: { within: 0, terms: [{ type: value }, { type: attribute, attribute: WORDS, weight: 0.01 }] }',
  );
  const worth = (k) => rows[k].a ** 2 / 4 + 0.01 * rows[k].words;
  expect(itemsOf(traded, startOf(traded))).toEqual(
    [0, 1, 2, 3].sort((i, j) => worth(j) - worth(i)),
  );
});

test.each([
  [1, 15.5, 15],
  [2, 25, 24],
])(
  'a time term fills the limit of an examinee who takes %d times as long',
  async (slowness, limit, used) => {
    const time = `time: { limitSeconds: ${60 * limit}, caution: 0 }`;
    const minutesUnder = async (settings) => {
      const engine = await engineOf(settings);
      const items = itemsOf(
        engine,
        startOf(engine),
        {},
        (item) => 60 * slowness * rows[item].minutes,
      );
      return items.reduce((sum, item) => sum + slowness * rows[item].minutes, 0);
    };
    const objective = '[{ type: information, to: 2 }, { type: time, from: 3 }]';
    expect(await minutesUnder(`${time}, shadowTest: { objective: ${objective} }`)).toBe(used);
    if (slowness === 1) expect(await minutesUnder(time)).toBe(12);
  },
);

test.each([
  ['shadowTest: { count: 2, interval: 2 }', 'cannot go with reassembly "interval"'],
  [`format: linear-on-the-fly, ${SYMPSON_HETTER}`, 'cannot go with reassembly "never"'],
  ['shadowTest: { count: 2, objective: [{ type: maximin, at: [0] }] }', 'too slow with a maximin'],
  ['shadowTest: { objective: [{ type: time }] }', 'needs time.limitSeconds'],
  ['pick: { terms: [{ type: attribute, attribute: WORD }] }', 'has no column WORD'],
  ['pick: { terms: [{ type: exposure }] }', 'a weight below 0'],
  ['pick: { terms: [{ type: value, from: 5 }] }', 'in force at no position'],
  ['pick: { objective: least-exposed, terms: [{ type: value }] }', 'take the place of'],
])('{%s} is refused', async (settings, reason) => {
  const problems = new Problems();
  expect(await load(settings, POOL, problems)).toBeNull();
  expect(problems.all.map(({ message }) => message)).toContainEqual(
    expect.stringContaining(reason),
  );
});
