import { loadSolver } from '@umbra/assembly';
import { FieldTestAssignments } from '@umbra/calibration';
import { loadProgram, parseOverride } from '@umbra/program';
import { Problems } from '@umbra/tables';
import { fieldTestSetFaults, filesOf, uniforms } from '@umbra/testing';
import { Engine, itemOf, itemOnScreen, mayAssignFieldTestItem } from '.';

let solver;
beforeAll(async () => {
  solver = await loadSolver();
});

// An id that starts with a capital letter belongs to the passage of that name.
const rows = (text) => text.split(' ').map((ID) => ({ ID, STID: /^[A-Z]/.exec(ID)?.[0] ?? '' }));
const csv = (header, items, row) => [header, ...items.map(row)].join('\n');
const POOL = rows('P1 P2 P3 Q1 Q2 Q3 R1 R2 R3 d1 d2 d3');
const MIXED = 'A1 A2 A3 B2 B1 f1 f2 f3 P8 P9 Q8 C1 C2 C3 C4';

async function setUp(batch, settings = [], more = {}) {
  const fieldTest = rows(batch);
  const files = filesOf({
    'itempool.csv': csv('ID,MODEL,a,b', POOL, ({ ID }, k) => `${ID},2PL,1.2,${(k % 5) / 2 - 1}`),
    'itemattrib.csv': csv('ID,STID', POOL, ({ ID, STID }) => `${ID},${STID}`),
    'stimattrib.csv': 'STID\nP\nQ\nR',
    'constraints.csv':
      'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,7,7\nNumber,Stimulus,,2,2\nNumber,Item,Per Stimulus,2,3\n',
    'fieldtest.csv': csv('ID,MODEL,STID', fieldTest, ({ ID, STID }) => `${ID},2PL,${STID}`),
    ...more,
  });
  const overrides = ['exposure.maxRate=1', 'fieldTest.count=4', 'fieldTest.window=9', ...settings];
  const program = await loadProgram(files, overrides.map(parseOverride), new Problems());
  const [engine, assignments] = [new Engine(solver, program), new FieldTestAssignments()];
  const rules = { operational: POOL, fieldTest, count: program.settings.fieldTest.count };

  /** Takes a test as live delivery does, which counts each item as it is shown. */
  function take(seed, { withdraws = 0, ...start } = {}) {
    const [ids, stages, withdrawn, random] = [[], [], [], uniforms(seed)];
    const offer = () => ({ assignableFieldTestItems: assignments.assignableItems(program) });
    const idOf = (item) => itemOf(program, item).id;
    let state = engine.start({ seed: String(seed), eligibility: [], ...offer(), ...start });
    for (let left = 0, shown; (shown = itemOnScreen(state));) {
      const stage = [shown, ...(state.restOfStage ?? [])];
      const offset = Math.floor(random() * stage.length);
      if (state.fieldTest && random() < withdraws) {
        const { role, item } = stage[offset];
        const unavailable = [...state.fieldTest.unavailable, item];
        const narrowed =
          role === 'operational'
            ? { ...state, excluded: [...state.excluded, item] }
            : { ...state, fieldTest: { ...state.fieldTest, unavailable } };
        const after = engine.replace(narrowed, { offset, mayRenewStage: true }, offer());
        if (after) withdrawn.push(idOf(stage[offset]));
        state = after ?? state;
        continue;
      }
      if (left === 0) left = stages[stages.push(stage.map(idOf)) - 1].length;
      left--;
      ids.push(idOf(shown));
      if (shown.role === 'field-test') assignments.record(program, idOf(shown));
      const score = Number(uniforms(1000 * seed + shown.item)() < 0.5);
      state = engine.answer(state, score, mayAssignFieldTestItem(state, program) ? offer() : {});
    }
    const hidden = ids.filter((id) => program.fieldTestIds.includes(id));
    return { ids, hidden, stages, withdrawn, state };
  }
  const countsOf = (tests) => {
    const given = Array.from({ length: tests }, (_, seed) => take(seed).hidden).flat();
    return Object.fromEntries(
      fieldTest.map(({ ID }) => [ID, given.filter((id) => id === ID).length]),
    );
  };
  const publish = (statuses) =>
    assignments.update(
      Object.entries(statuses).map(([itemId, status]) => ({
        itemId,
        status,
        n: 0,
        assigned: 0,
        settled: 0,
      })),
    );
  return { take, countsOf, publish, rules };
}

describe.each([
  ['one item at a time', [], false],
  ['whole passages', ['sessions.wholePassages=true'], true],
  ['whole stages', ['format=on-the-fly-mst', 'stages=[3, 4]'], true],
  ['a linear test', ['format=linear'], false],
])('with %s', (name, settings, wholeStages) => {
  test('sets come whole, and change neither the operational items nor the score', async () => {
    const { take, rules } = await setUp(MIXED, settings);
    const met = new Set();
    for (let seed = 0; seed < 40; seed++) {
      const { ids, hidden, stages, state } = take(seed, { wholeStages });
      expect(fieldTestSetFaults(ids, rules)).toEqual([]);
      expect(hidden).toHaveLength(4);
      const plain = take(seed, { wholeStages, assignableFieldTestItems: [] });
      expect([state.steps, state.estimate]).toEqual([plain.state.steps, plain.state.estimate]);
      for (const id of hidden) met.add(id);
      if (name !== 'whole passages') continue;
      const keyOf = (id) => /^[A-Z]/.exec(id)?.[0] ?? id;
      for (const stage of stages) {
        expect(new Set(stage.map(keyOf)).size).toBe(1);
        if (hidden.includes(stage[0]))
          expect(stage).toEqual(ids.filter((id) => keyOf(id) === keyOf(stage[0])));
      }
    }
    expect(met.size).toBeGreaterThanOrEqual(13);
  });

  test('a withdrawn item leaves the rest of its set together', async () => {
    const { take, rules } = await setUp(MIXED, settings);
    let fromSets = 0;
    for (let seed = 0; seed < 40; seed++) {
      const { ids, withdrawn } = take(seed, { wholeStages, withdraws: 0.2 });
      expect(fieldTestSetFaults(ids, { ...rules, mayLack: withdrawn })).toEqual([]);
      expect(ids.filter((id) => withdrawn.includes(id))).toEqual([]);
      fromSets += withdrawn.filter((id) => /^[ABC]/.test(id)).length;
    }
    expect(fromSets).toBeGreaterThan(5);
  });
});

test.each([
  ['random', 3, 'A1 A2 A3 B1 B2 B3 f1 f2 f3 f4 f5 f6 f7 f8 f9', 1.25],
  ['random', 6, 'A1 A2 A3 B1 B2 B3 C1 C2 C3 C4 D1 D2 D3 D4 D5 f1 f2 f3 f4 f5 f6 P8', 1.25],
  ['random', 4, 'A1 A2 A3 B1 B2 B3 B4 C1 C2 C3', 1.25],
  ['d-optimal', 4, 'A1 A2 A3 B1 B2 B3 B4 f1 f2 f3 f4 f5 f6', 1.5],
  ['a-optimal', 4, 'A1 A2 A3 B1 B2 B3 B4 f1 f2 f3 f4 f5 f6', 1.5],
])('under %s with a count of %i, all of %s keep pace', async (rule, count, batch, ratio) => {
  const { countsOf } = await setUp(batch, [
    `fieldTest.assignment=${rule}`,
    `fieldTest.count=${count}`,
  ]);
  const counts = Object.values(countsOf(100));
  expect(Math.max(...counts) / Math.min(...counts)).toBeLessThan(ratio);
});

test('a set stays whole while any item collects, without its retracted items, and ends with its last response', async () => {
  const { countsOf, publish } = await setUp('A1 A2 A3 A4 B1 B2', ['fieldTest.maxResponses=5']);
  publish({
    A2: 'retracted',
    A3: 'calibrated',
    A4: 'calibrated',
    B1: 'calibrated',
    B2: 'retracted',
  });
  expect(countsOf(8)).toEqual({ A1: 5, A2: 0, A3: 5, A4: 5, B1: 0, B2: 0 });
});

test('an examinee who must not get one item of a new set gets none of it', async () => {
  const { take } = await setUp('A1 A2 A3 f1');
  expect(take(1, { excludedFieldTest: [1] }).hidden).toEqual(['f1']);
});

test('the exposure limit holds for a set whose gain is the highest', async () => {
  const settings = ['fieldTest.count=2', 'fieldTest.maxRate=0.4', 'fieldTest.assignment=random'];
  const { countsOf, take } = await setUp('A1 A2 B1 B2 C1 C2 D1 D2', settings);
  for (let seed = 0; seed < 150; seed++) take(seed, { excludedFieldTest: [0] });
  const { A1 } = countsOf(50);
  expect(A1).toBeGreaterThan(15);
  expect(A1).toBeLessThanOrEqual(0.4 * 50 + 5);
});

test('field-test constraints and enemies hold with sets', async () => {
  const { take, rules } = await setUp(MIXED, [], {
    'fieldtest_constraints.csv': `TYPE,WHAT,CONDITION,LB,UB
Number,Item,"ID %in% c(""f1"", ""f2"", ""f3"", ""C1"")",1,1
Enemy,Item,"ID %in% c(""A3"", ""R1"")"
Enemy,Item,"ID %in% c(""P8"", ""d2"")"`,
  });
  const met = new Set();
  for (let seed = 0; seed < 40; seed++) {
    const { ids } = take(seed);
    const among = (...some) => ids.filter((id) => some.includes(id)).length;
    expect(fieldTestSetFaults(ids, rules)).toEqual([]);
    expect(among('f1', 'f2', 'f3', 'C1')).toBe(1);
    expect(Math.max(among('A3', 'R1'), among('P8', 'd2'))).toBeLessThanOrEqual(1);
    for (const id of ids) met.add(id);
  }
  expect([...met]).toEqual(expect.arrayContaining(['A3', 'B1', 'C1', 'R1', 'P9']));
});
