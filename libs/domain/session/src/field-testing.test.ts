import { loadSolver } from '@umbra/assembly';
import { FieldTestAssignments } from '@umbra/calibration';
import { loadProgram, parseOverride } from '@umbra/program';
import { Problems } from '@umbra/tables';
import { Checker, filesOf, randomProgram, uniforms } from '@umbra/testing';
import { fixedForms, Engine, exposureOf, itemOf, mayAssignFieldTestItem, itemOnScreen } from '.';

let solver;
const engines = [];
beforeAll(async () => {
  solver = await loadSolver();
});
afterEach(() => engines.splice(0).forEach((engine) => engine.dispose()));

const lines = (header, count, row) =>
  [header, ...Array.from({ length: count }, (_, k) => row(k))].join('\n');
const BATCH = { 'fieldtest.csv': lines('ID,MODEL,TOPIC', 9, (k) => `F${k},3PL,${'xyz'[k % 3]}`) };
const PLAIN = {
  'itempool.csv': lines('ID,MODEL,a,b', 20, (k) => `I${k},2PL,${2 - k / 20},${(k % 5) / 2 - 1}`),
  'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,6,6\n',
  ...BATCH,
};
// Nothing is ineligible here, so exposure control would only cost time.
const load = (files, ...overrides) =>
  loadProgram(files, ['exposure.maxRate=1', ...overrides].map(parseOverride), new Problems());
const engineOf = (program) => engines[engines.push(new Engine(solver, program)) - 1];

/** The offer is passed only where the engine says that it needs one, as in live delivery. */
function take(engine, seed, offer = new FieldTestAssignments().assignableItems(engine.program)) {
  const random = { operational: uniforms(seed), 'field-test': uniforms(seed + 1) };
  const given = [];
  let state = engine.start({
    seed: String(seed),
    eligibility: [],
    assignableFieldTestItems: offer,
  });
  for (let shown = itemOnScreen(state); shown; shown = itemOnScreen(state)) {
    const item = itemOf(engine.program, shown);
    given.push({ ...item, role: shown.role });
    state = JSON.parse(
      JSON.stringify(
        engine.answer(
          state,
          Math.floor(random[shown.role]() * (item.b.length + 1)),
          mayAssignFieldTestItem(state) ? { assignableFieldTestItems: offer } : {},
        ),
      ),
    );
  }
  const idsOf = (role) => given.filter((item) => item.role === role).map(({ id }) => id);
  return { given, state, operational: idsOf('operational'), hidden: idsOf('field-test') };
}

test('under random blueprints, field-test items change neither items nor score, keep to their window, and split no passage', async () => {
  let [tests, deferred] = [0, 0];
  for (let seed = 0; seed < 50; seed++) {
    const files = [...randomProgram(seed, 40, 8), ...filesOf(BATCH)];
    const program = await load(files, 'fieldTest.window=7');
    if (
      !fixedForms(solver, program, program.design.objective, [], { gap: 1 })?.forms[0] ||
      program.fieldTest.links.length > 0
    )
      continue;
    const engine = engineOf(program);
    for (const k of [1, 2, 3]) {
      const [{ given, state, operational, hidden }, plain] = [
        take(engine, 10 * seed + k),
        take(engine, 10 * seed + k, []),
      ];
      expect([operational, state.estimate, plain.hidden]).toEqual([
        plain.operational,
        plain.state.estimate,
        [],
      ]);
      expect(new Set(hidden).size).toBe(3);
      expect(given.slice(0, -7).map(({ role }) => role)).not.toContain('field-test');
      const runs = given
        .map(({ stimulusId }) => stimulusId)
        .filter((id, at, all) => id !== null && id !== all[at - 1]);
      expect(new Set(runs).size).toBe(runs.length);
      tests++;
      deferred += Number(
        state.fieldTest.positions.some((position) => given[position - 1].role !== 'field-test'),
      );
    }
  }
  expect(tests).toBeGreaterThan(60);
  expect(deferred).toBeGreaterThan(3);
});

test('each of the last five positions is drawn about equally often', async () => {
  const engine = engineOf(await load(filesOf(PLAIN)));
  const counts = Array(9).fill(0);
  for (let seed = 0; seed < 200; seed++)
    take(engine, seed).given.forEach(({ role }, k) => (counts[k] += Number(role === 'field-test')));
  expect(counts.slice(0, 4)).toEqual([0, 0, 0, 0]);
  for (const count of counts.slice(4)) expect(Math.abs(count - 120)).toBeLessThan(22);
});

test('their own constraints hold, and enemies across the two sets never meet', async () => {
  const own =
    'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,TOPIC,1,1\nEnemy,Item,"ID %in% c(""F1"", ""F2"")",,\n';
  // Every item of topic x has an enemy among the best operational items, so one of those must give way.
  const files = {
    ...PLAIN,
    'constraints.csv':
      PLAIN['constraints.csv'] +
      'Enemy,Item,"ID %in% c(""I2"", ""F0"")"\nEnemy,Item,"ID %in% c(""I1"", ""F3"")"\n',
    'fieldtest_constraints.csv': `${own}Enemy,Item,"ID %in% c(""F6"", ""I3"")"\n`,
  };
  const engine = engineOf(await load(filesOf(files), 'fieldTest.assignment=random'));
  const checker = new Checker(
    filesOf({ 'itemattrib.csv': BATCH['fieldtest.csv'], 'constraints.csv': own }),
  );
  let yielded = 0;
  for (let seed = 0; seed < 60; seed++) {
    const { operational, hidden } = take(engine, seed);
    expect([operational.length, checker.broken(hidden)]).toEqual([6, []]);
    for (const [item, enemy] of [
      ['F0', 'I2'],
      ['F3', 'I1'],
      ['F6', 'I3'],
    ])
      expect(hidden.includes(item) && operational.includes(enemy)).toBe(false);
    const free = take(engine, seed, []).operational;
    yielded += Number(['I1', 'I2', 'I3'].every((id) => free.includes(id)));
  }
  expect(yielded).toBeGreaterThan(5);
});

test('when too few are left, a test has fewer, and still keeps the upper bounds', async () => {
  const program = await load(
    filesOf({
      ...PLAIN,
      'fieldtest_constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,TOPIC,1,1',
    }),
  );
  const engine = engineOf(program);
  const only = (...items) =>
    new FieldTestAssignments().assignableItems(program).filter(({ item }) => items.includes(item));
  const { hidden, operational } = take(engine, 1, only(0, 3, 4));
  expect([hidden.length, hidden.includes('F4'), operational.length]).toEqual([2, true, 6]);
});

test('an operational item that waits behind a field-test item is not yet exposed', async () => {
  const program = await load(filesOf(PLAIN), 'fieldTest={count: 9, window: 100}');
  const engine = engineOf(program);
  const states = [1, 2, 3, 4, 5, 6].map((seed) =>
    engine.start({
      seed: String(seed),
      eligibility: [],
      assignableFieldTestItems: new FieldTestAssignments().assignableItems(program),
    }),
  );
  const seen = states.map(
    (state) => `${itemOnScreen(state).role} ${exposureOf(program, state).given.length}`,
  );
  expect(new Set(seen)).toEqual(new Set(['field-test 0', 'operational 1']));
});
