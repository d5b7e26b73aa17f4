import { loadSolver } from '@umbra/assembly';
import { violationsOf } from '@umbra/blueprint';
import { loadProgram, parseOverride } from '@umbra/program';
import { Problems } from '@umbra/tables';
import { Checker, filesOf, randomProgram, readFolder, uniforms } from '@umbra/testing';
import { fixedForms, Engine, exposureOf, InvalidResponseError, NoFeasibleTestError } from '.';

let solver;
const engines = [];
beforeAll(async () => {
  solver = await loadSolver();
});
afterEach(() => engines.splice(0).forEach((engine) => engine.dispose()));

const load = (files, ...overrides) =>
  loadProgram(files, overrides.map(parseOverride), new Problems());
const engineOf = (program) => engines[engines.push(new Engine(solver, program)) - 1];
const example = (...overrides) => load(readFolder('examples/literacy'), ...overrides);

/** Half the units are ineligible, and other ones in each segment. */
const harsh = ({ blueprint }, random) =>
  Array.from({ length: blueprint.itemCount + blueprint.stimuli.length }, (_, unit) => ({
    unit,
    bySegment: Array.from({ length: 7 }, random),
  }));
const anyScore = ({ items }, item, random) => Math.floor(random() * (items[item].b.length + 1));

function takeTest(engine, seed) {
  const random = uniforms(seed);
  let state = engine.start({ seed: String(seed), eligibility: harsh(engine.program, random) });
  while (state.next)
    state = engine.answer(state, anyScore(engine.program, state.next.item, random));
  return state.steps.map(({ item }) => item);
}

test('no delivered test or assembled form breaks a random blueprint', async () => {
  let programs = 0;
  for (let seed = 0; seed < 120; seed++) {
    const files = randomProgram(seed, 40, 8);
    const program = await load(
      files,
      `selection.criterion=${seed % 2 ? 'fisher' : 'posterior-fisher'}`,
      `estimator.interim=${['eap', 'map', 'mle', 'wle'][(seed >> 1) % 4]}`,
      // The test brings its own eligibility. A target only adds a reserve, which is slow to make.
      `exposure.maxRate=${seed % 21 ? 1 : 0.25}`,
    );
    const form = fixedForms(solver, program, program.design.objective, [], { gap: 1 })?.forms[0];
    if (!form) continue;
    programs++;
    const engine = engineOf(program);
    const checker = new Checker(files);
    for (const items of [form.items, ...[1, 2, 3, 4].map((k) => takeTest(engine, 10 * seed + k))]) {
      expect([seed, checker.broken(items.map((item) => program.itemIds[item]))]).toEqual([
        seed,
        [],
      ]);
      expect(violationsOf(program.blueprint, items)).toEqual([]);
    }
  }
  expect(programs).toBeGreaterThan(80);
});

test.each([[''], ['R,Order,Passage,RANK,,\n']])(
  'an item order that varies within passages holds within each, with %j',
  async (row) => {
    const ids = [...Array(24).keys()];
    const program = await load(
      filesOf({
        'itempool.csv': `ID,MODEL,PAR1\n${ids.map((i) => `${i},1PL,${((i * 7) % 11) / 3 - 1.5}`).join('\n')}`,
        'itemattrib.csv': `ID,STID,SEQ\n${ids.map((i) => `${i},${i < 20 ? `S${Math.floor(i / 5)}` : ''},${i % 5}`).join('\n')}`,
        'stimattrib.csv': 'STID,RANK\nS0,4\nS1,3\nS2,2\nS3,1\n',
        'constraints.csv': `CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB\nL,Number,Item,,8,8\nN,Number,Set,,2,2\nP,Number,Item,Per Set,3,3\nO,Order,Item,SEQ,,\n${row}`,
      }),
    );
    const engine = engineOf(program);
    for (let seed = 0; seed < 40; seed++) {
      const items = takeTest(engine, seed);
      const [first, second] = [0, 3].map((k) => items.filter((i) => i < 20).slice(k, k + 3));
      for (const passage of [first, second]) {
        expect(items.slice(items.indexOf(passage[0])).slice(0, 3)).toEqual(
          passage.toSorted((a, b) => a - b),
        );
        expect(Math.floor(passage[0] / 5)).toBe(Math.floor(passage[2] / 5));
      }
      expect(row ? first[0] > second[0] : first[0] % 5 <= second[0] % 5).toBe(true);
      expect(violationsOf(program.blueprint, items)).toEqual([]);
    }
  },
);

test('interleaved sessions, passed as JSON between two engines, equal sessions run alone', async () => {
  // Equal items make ties, where any memory in the solver would show.
  const tied = readFolder('examples/literacy').map(({ name, bytes }) =>
    name === 'itempool.csv'
      ? { name, bytes: Buffer.from(bytes.toString().replace(/(-?\d)\.\d+/g, '$1.2')) }
      : { name, bytes },
  );
  const program = await load(tied);
  const pair = [engineOf(program), engineOf(program)];
  const seeds = [1, 2, 3, 4, 5];
  const randoms = seeds.map(uniforms);
  let states = seeds.map((seed, k) =>
    JSON.stringify(
      pair[k % 2].start({ seed: String(seed), eligibility: harsh(program, randoms[k]) }),
    ),
  );
  for (let position = 0; position < program.blueprint.length; position++) {
    states = states.map((json, k) => {
      const state = JSON.parse(json);
      return JSON.stringify(
        pair[(k + position) % 2].answer(state, anyScore(program, state.next.item, randoms[k])),
      );
    });
    expect(Math.max(...states.map((json) => json.length))).toBeLessThan(10_000);
  }
  const alone = engineOf(program);
  expect(states.map((json) => JSON.parse(json).steps.map(({ item }) => item))).toEqual(
    seeds.map((seed) => takeTest(alone, seed)),
  );
});

test('each session starts from its own prior', async () => {
  const engine = engineOf(await example());
  const [low, high] = [-2, 2].map((mean) =>
    engine.start({ seed: 's', eligibility: [], prior: { mean, sd: 1 } }),
  );
  expect(low.next.item).not.toBe(high.next.item);
  expect(engine.answer(low, 0).estimate.theta).toBeLessThan(-2);
  expect(engine.answer(high, 1).estimate.theta).toBeGreaterThan(1);
});

test('an impossible score is refused and changes nothing', async () => {
  const engine = engineOf(await example());
  const state = engine.start({ seed: 's', eligibility: [] });
  const before = JSON.stringify(state);
  for (const score of [6, -1, 0.5, '', NaN])
    expect(() => engine.answer(state, score)).toThrow(InvalidResponseError);
  engine.answer(state, 1);
  expect(JSON.stringify(state)).toBe(before);
});

test('excluded items and ineligible passages are not given', async () => {
  const program = await example();
  const engine = engineOf(program);
  const { itemCount } = program.blueprint;
  const usual = engine.start({ seed: 's', eligibility: [] }).next.shadowTest;
  const excluded = usual.filter(
    (unit) => unit < itemCount && program.blueprint.stimulusOf[unit] < 0,
  );
  const eligibility = usual
    .filter((unit) => unit >= itemCount)
    .map((unit) => ({ unit, bySegment: Array(7).fill(0) }));
  let state = engine.start({ seed: 's', eligibility, excluded });
  expect(exposureOf(program, state).given.map(({ unit }) => unit)).toContain(state.next.item);
  while (state.next) state = engine.answer(state, state.steps.length % 2);
  const given = exposureOf(program, state).given.map(({ unit }) => unit);
  expect(given).toHaveLength(36);
  expect(given.filter((unit) => usual.includes(unit))).toEqual([]);
  expect(() =>
    engine.start({ seed: 's', eligibility: [], excluded: [...program.itemIds.keys()].slice(20) }),
  ).toThrow(NoFeasibleTestError);
});

test.each(['eap', 'map', 'mle', 'wle'])(
  'a pool of one item and one constraint gives a score by %s',
  async (estimator) => {
    const files = filesOf({
      'itempool.csv': 'ID,MODEL,a,b\nonly,2PL,1,0',
      'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,1,1',
    });
    const engine = engineOf(await load(files, `estimator.final=${estimator}`));
    const state = engine.answer(engine.start({ seed: 's', eligibility: [] }), 1);
    expect(state.next).toBeNull();
    expect(state.estimate.theta).toBeGreaterThan(0.3);
    expect(Number.isFinite(state.estimate.se)).toBe(true);
    expect(() => engine.answer(state, 1)).toThrow(/complete/);
  },
);
