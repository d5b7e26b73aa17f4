import { loadSolver } from '@umbra/assembly';
import { FieldTestAssignments } from '@umbra/calibration';
import { drawScore, information } from '@umbra/irt';
import { cutAbilities, loadProgram, overridesIn } from '@umbra/program';
import { reportedScores } from '@umbra/scoring';
import { Problems } from '@umbra/tables';
import { Checker, filesOf, randomProgram, uniforms } from '@umbra/testing';
import { Engine, itemOf, itemOnScreen, NoFeasibleTestError } from '.';

let solver;
const engines = [];
beforeAll(async () => {
  solver = await loadSolver();
});
afterEach(() => engines.splice(0).forEach((engine) => engine.dispose()));

const random = uniforms(7);
const rows = [...Array(90).keys()].map((k) => ({
  id: `I${k}`,
  a: 0.6 + 1.6 * random(),
  b: 5 * random() - 2.5,
  beta: 3 + 1.5 * random(),
  words: Math.floor(100 * random()),
}));
const table = (header, row) => [header, ...rows.map(row)].join('\n');
const POOL = {
  'itempool.csv': table('ID,MODEL,a,b', ({ id, a, b }) => `${id},2PL,${a},${b}`),
  'itemattrib.csv': table('ID,KIND,WORDS', ({ id, words }, k) => `${id},${'xyz'[k % 3]},${words}`),
  'itemtime.csv': table('ID,ALPHA,BETA', ({ id, beta }) => `${id},2.5,${beta}`),
  'constraints.csv':
    'CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB\nL,Number,Item,,12,12\nK,Number,Item,KIND,2,5\nW,Mean,Item,WORDS,30,55',
};
const BATCH = { 'fieldtest.csv': 'ID,MODEL\nF1,2PL\nF2,2PL\nF3,2PL' };
const LEVELS = 'scores: { levels: [{ name: fail }, { name: pass, from: 1 }] }';

async function load(settings, files = filesOf(POOL), problems = new Problems()) {
  return loadProgram(files, overridesIn(`{${settings}}`), problems);
}
const engineOf = async (settings, files) =>
  engines[engines.push(new Engine(solver, await load(settings, files))) - 1];

function take(engine, { seed = 1, theta = 0, slowness = 1, ...start } = {}, current = {}) {
  const { program } = engine;
  const [draw, states, given] = [uniforms(seed), [], []];
  const draws = program.items.map(() => draw());
  const eligibility =
    !program.design.shared && start.harsh
      ? program.items.map((_, unit) => ({ unit, bySegment: Array.from({ length: 7 }, draw) }))
      : [];
  const now = {
    assignableFieldTestItems: new FieldTestAssignments().assignableItems(program),
    ...current,
  };
  let state = engine.start({ seed: String(seed), eligibility, ...start, ...now });
  for (let shown = itemOnScreen(state); shown; shown = itemOnScreen(state)) {
    const { id, stimulusId } = itemOf(program, shown);
    const seconds = slowness * Math.exp(program.times.get(id)?.beta ?? 3);
    states.push(state);
    given.push({ ...shown, id, stimulusId, seconds });
    const score =
      shown.role === 'operational'
        ? drawScore(program.items[shown.item], theta, draws[shown.item])
        : 1;
    state = JSON.parse(JSON.stringify(engine.answer(state, score, now, seconds)));
  }
  const ids = given.filter(({ role }) => role === 'operational').map(({ id }) => id);
  return {
    state,
    states,
    given,
    ids,
    items: state.steps.map(({ item }) => item),
    solved: states.flatMap(({ next, steps }) =>
      next?.path === 'frozen' ? [] : [steps.length + 1],
    ),
  };
}

test.each([
  'format: on-the-fly-mst, stages: [3, 3, 2]',
  'format: mst, stages: [3, 2, 3]',
  'format: linear-on-the-fly',
  'format: linear',
  'shadowTest.interval: 3',
  'shadowTest.change: 0.3',
  'pick.objective: least-exposed, pick.within: 0',
  'pick.strata: 2',
])(
  'under random blueprints, every test passes the checker, and a stage is what was handed out: %s',
  async (settings) => {
    let programs = 0;
    for (let seed = 0; programs < 14; seed++) {
      const files = [...randomProgram(seed, 40, 8), ...filesOf(BATCH)];
      // The test brings its own eligibility. A target only adds a reserve, which is slow to make.
      const rate = programs === 0 ? '' : ', exposure.maxRate: 1';
      const engine = await engineOf(`${settings}, fieldTest.window: 9${rate}`, files).catch(
        (error) => (error instanceof NoFeasibleTestError ? null : Promise.reject(error)),
      );
      if (!engine) continue;
      programs++;
      for (const [k, theta] of [-2, 0, 2].entries()) {
        const options = { seed: 10 * seed + k, theta, harsh: true };
        const rates = { rates: engine.program.items.map((_, item) => (item * 7) % 5) };
        const [byItem, byStage] = [
          take(engine, options, rates),
          take(engine, { ...options, wholeStages: true }, rates),
        ];
        expect(new Checker(files).broken(byItem.ids)).toEqual([]);
        expect([byStage.ids, byStage.state.estimate, byStage.given.length]).toEqual([
          byItem.ids,
          byItem.state.estimate,
          byItem.given.length,
        ]);
        expect(byStage.given.map(({ role }) => role)).toEqual(byItem.given.map(({ role }) => role));
        byStage.states.forEach(({ restOfStage = [] }, at) =>
          expect(byStage.given.slice(at + 1, at + 1 + restOfStage.length)).toMatchObject(
            restOfStage,
          ),
        );
      }
    }
  },
);

test.each([
  ['', [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]],
  ['format: on-the-fly-mst, stages: [5, 4, 3]', [1, 6, 10]],
  ['shadowTest.reassemble: stages, stages: [5, 4, 3]', [1, 6, 10]],
  ['format: linear-on-the-fly', [1]],
  ['shadowTest.positions: [2, 7]', [1, 2, 7]],
  ['shadowTest.interval: 5', [1, 6, 11]],
  ['format: linear', []],
])('{%s} assembles before the positions %j', async (settings, positions) => {
  expect(take(await engineOf(settings)).solved).toEqual(positions);
});

test('reassembly on a change follows the drift since the last shadow test', async () => {
  const { states, solved } = take(await engineOf('shadowTest.change: 0.4'), { theta: 1.5 });
  let last = 0;
  const expected = states.flatMap(({ estimate: { theta } }, k) =>
    k === 0 || Math.abs(theta - last) > 0.4 ? [((last = theta), k + 1)] : [],
  );
  expect([solved, solved.length > 2 && solved.length < 10]).toEqual([expected, true]);
});

test('reassembly between passages never comes inside one', async () => {
  const files = filesOf({
    ...POOL,
    'itemattrib.csv': table('ID,STID', ({ id }, k) => `${id},S${k % 15}`),
    'stimattrib.csv': ['STID', ...rows.slice(0, 15).map((_, k) => `S${k}`)].join('\n'),
    'constraints.csv':
      'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,12,12\nNumber,Passage,,3,3\nNumber,Item,Per Passage,4,4',
  });
  expect(take(await engineOf('shadowTest.reassemble: passages', files)).solved).toEqual([1, 5, 9]);
  // A stage runs to the end of its passage.
  expect(take(await engineOf('format: on-the-fly-mst, stages: [6, 6]', files)).solved).toEqual([
    1, 9,
  ]);
});

test('a 1-3-3 design has seven routes, which examinees share, and leave only where they must', async () => {
  const engine = await engineOf('format: mst, stages: [4, 4, 4]');
  expect(Object.keys(engine.program.routes).filter((route) => route.includes(','))).toHaveLength(7);
  const tests = [...Array(60).keys()].map((seed) => take(engine, { seed, theta: seed / 12 - 2.5 }));
  const distinct = (length) => new Set(tests.map(({ ids }) => ids.slice(0, length).join())).size;
  expect([distinct(4), distinct(8), distinct(12) > 3 && distinct(12) <= 7]).toEqual([1, 3, true]);
  const difficulty = ({ items }) => items.slice(4).reduce((sum, item) => sum + rows[item].b, 0) / 8;
  expect(difficulty(tests.at(-1)) - difficulty(tests[0])).toBeGreaterThan(1.5);

  const linear = await engineOf('format: linear');
  const { items } = take(linear);
  for (const other of [
    take(linear, { excluded: [items[3]] }),
    take(linear, {}, { quarantined: [items[3]] }),
  ]) {
    expect([other.items.includes(items[3]), new Checker(filesOf(POOL)).broken(other.ids)]).toEqual([
      false,
      [],
    ]);
    expect(other.items.filter((item) => items.includes(item))).toHaveLength(11);
  }
});

test('the objective can change to the nearest cut score during the test', async () => {
  const engine = await engineOf(
    `${LEVELS}, shadowTest.objective: [{ type: information, to: 4 }, { type: cut-score, from: 5 }]`,
  );
  const [plain, { items }] = [take(await engineOf(''), { theta: -2 }), take(engine, { theta: -2 })];
  const atCut = (given) =>
    given.slice(4).reduce((sum, item) => sum + information(engine.program.items[item], 1), 0);
  expect(items.slice(0, 4)).toEqual(plain.items.slice(0, 4));
  expect(atCut(items)).toBeGreaterThan(3 * atCut(plain.items));
});

test('a target holds for each shadow test, whoever is eligible for what', async () => {
  const engine = await engineOf(
    'format: linear-on-the-fly, shadowTest.objective: [{ type: target-information, at: [-1, 1], targets: [2, 2.5], tolerance: 0.1 }]',
  );
  const tests = [1, 2, 3].map((seed) => take(engine, { seed, harsh: true }).items);
  for (const items of tests)
    [-1, 1].forEach((theta, k) =>
      expect(
        Math.abs(
          items.reduce((sum, item) => sum + information(engine.program.items[item], theta), 0) -
            [2, 2.5][k],
        ),
      ).toBeLessThan(0.1001),
    );
  expect(new Set(tests.map(String)).size).toBe(3);
});

test('the pick takes its own best among the nearly best, and strata ascend', async () => {
  const engine = await engineOf('pick: { objective: lowest, attribute: Words, within: 0.7 }');
  for (const { next, steps, estimate } of take(engine).states) {
    const free = next.shadowTest.filter((item) => !steps.some((step) => step.item === item));
    const value = (item) => information(engine.program.items[item], estimate.theta);
    const near = free.filter((item) => value(item) >= 0.7 * Math.max(...free.map(value)));
    expect([near.includes(next.item), rows[next.item].words]).toEqual([
      true,
      Math.min(...near.map((item) => rows[item].words)),
    ]);
  }
  const rank = (item) => rows.filter(({ a }) => a < rows[item].a).length;
  expect(
    take(await engineOf('pick.strata: 3')).items.map((item) => Math.floor(rank(item) / 30)),
  ).toEqual([0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2]);
});

test.each([
  ['stopping.se: 0.38', ({ se }) => se <= 0.38],
  [`${LEVELS}, stopping.confidence: 0.975`, ({ theta, se }) => Math.abs(theta - 1) >= 1.96 * se],
  ['stopping.se: 0.38, format: on-the-fly-mst, stages: [6, 4, 5]', ({ se }) => se <= 0.38],
])(
  'under {%s} a test stops as soon as it may, and meets the blueprint as it stands',
  async (settings, enough) => {
    const files = filesOf({
      ...POOL,
      ...BATCH,
      'constraints.csv': POOL['constraints.csv'].replace('12,12', '6,15'),
    });
    const engine = await engineOf(settings, files);
    const chances = settings.includes('stages') ? [6, 10] : [6, 7, 8, 9, 10, 11, 12, 13, 14];
    const lengths = [...Array(24).keys()].map((seed) => {
      const { ids, state, states, given } = take(engine, { seed, theta: seed / 6 - 2 });
      expect([
        new Checker(files).broken(ids),
        given.length - ids.length,
        ids.length === 15 || enough(state.estimate),
      ]).toEqual([[], 3, true]);
      expect(
        states.filter(
          ({ next, steps, estimate }) => next && chances.includes(steps.length) && enough(estimate),
        ),
      ).toEqual([]);
      return ids.length;
    });
    expect(new Set(lengths).size).toBeGreaterThan(1);
  },
);

test('time control gives a slow examinee quicker items, and leaves a fast one alone', async () => {
  const [controlled, free] = [
    await engineOf('time.limitSeconds: 700'),
    await engineOf('time: { limitSeconds: 700, control: false }'),
  ];
  const total = ({ given }) => given.reduce((sum, { seconds }) => sum + seconds, 0);
  expect(total(take(free, { slowness: 1.6 }))).toBeGreaterThan(750);
  expect(total(take(controlled, { slowness: 1.6 }))).toBeLessThan(700);
  expect(take(controlled, { slowness: 0.4 }).ids.slice(1).sort()).toEqual(
    take(free, { slowness: 0.4 }).ids.slice(1).sort(),
  );
  expect(new Checker(filesOf(POOL)).broken(take(controlled, { slowness: 30 }).ids)).toEqual([]);
});

test('reported scores are rounded and bounded, and the level follows the score as reported', async () => {
  const program = await load(
    'scores: { scale: { slope: 100, intercept: 500, round: 10, min: 200, max: 800 }, levels: [{ name: low }, { name: high, from: 555 }], referenceForm: [I0, I1] }',
  );
  const chance = ({ a, b }) => 1 / (1 + Math.exp(a * (b - 0.549)));
  expect(reportedScores(program, 0.549)).toEqual({
    scaled: 550,
    level: 'low',
    expectedScore: expect.closeTo(chance(rows[0]) + chance(rows[1]), 9),
  });
  expect([0.551, -9, 9].map((theta) => reportedScores(program, theta))).toMatchObject([
    { scaled: 560, level: 'high' },
    { scaled: 200 },
    { scaled: 800 },
  ]);
  expect(cutAbilities(program.settings.scores)).toEqual([expect.closeTo(0.55, 9)]);
});

test.each([
  ['format: mst', /at least two stages/],
  ['format: mst, stages: [5, 5]', /add up to 10/],
  ['stages: [6, 6]', /has no stages/],
  ['format: linear, exposure.maxRate: 0.3', /exposure cannot be controlled/],
  ['format: linear, time.limitSeconds: 600', /anyone's speed/],
  ['shadowTest.shared: true', /only at stages/],
  ['shadowTest.reassemble: passages', /no passages/],
  ['shadowTest.reassemble: interval', /needs this setting/],
  ['shadowTest.objective: [{ type: maximin }]', /needs the abilities/],
  ['shadowTest.objective: [{ type: information, to: 5 }]', /position 6/],
  ['shadowTest.objective: [{ type: information, wieght: 2 }]', /Did you mean "weight"/],
  ['shadowTest.objective: [{ type: attribute, attribute: KIND }]', /is text/],
  ['shadowTest.objective: [{ type: cut-score }]', /needs a cut score/],
  ['stopping.se: 0.3', /none can stop sooner/],
  ['length: { min: 6, max: 12 }, format: mst, stages: [2, 3]', /has 6 to 12 items/],
  ['length: { min: 6, max: 12 }, stopping.se: 0.3, pick.strata: 2', /no stopping rule/],
  ['scores.referenceForm: [I0, nothing]', /nothing/],
  ['scores.scale: { slope: 1 }', /intercept is required/],
])('{%s} is refused with the reason', async (settings, reason) => {
  const problems = new Problems();
  expect(await load(settings, undefined, problems)).toBeNull();
  expect(
    problems.all.filter(({ severity }) => severity === 'error').map(({ message }) => message),
  ).toEqual([expect.stringMatching(reason)]);
});
