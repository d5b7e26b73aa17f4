import { Assembler, loadSolver } from '@umbra/assembly';
import { undeliverableItems, unitsOf } from '@umbra/blueprint';
import { FieldTestAssignments } from '@umbra/calibration';
import { loadProgram, parseOverride } from '@umbra/program';
import { Problems } from '@umbra/tables';
import { Checker, filesOf, randomProgram, uniforms } from '@umbra/testing';
import { Engine, itemOf, itemOnScreen } from '.';

const stageOf = (state) => [itemOnScreen(state), ...(state.restOfStage ?? [])];

function without(state, { role, item }) {
  if (role === 'operational') return { ...state, excluded: [...state.excluded, item] };
  return {
    ...state,
    fieldTest: { ...state.fieldTest, unavailable: [...state.fieldTest.unavailable, item] },
  };
}

test.each([
  ['one item at a time', []],
  ['whole passages', ['sessions.wholePassages=true']],
  ['whole stages', ['format=on-the-fly-mst', 'stages=[4, 4]']],
])('with %s, replaced items never count, and random blueprints still hold', async (_, settings) => {
  const solver = await loadSolver();
  const counts = { replaced: 0, refused: 0, inPlace: 0, longestStage: 0 };
  for (let seed = 0; seed < 40; seed++) {
    const files = [
      ...randomProgram(seed, 40, 8),
      ...filesOf({ 'fieldtest.csv': 'ID,MODEL\nF1,2PL\nF2,2PL\nF3,2PL' }),
    ];
    const overrides = ['fieldTest={count: 1, window: 9}', 'exposure.maxRate=1', ...settings].map(
      parseOverride,
    );
    const program = await loadProgram(files, overrides, new Problems());
    const { blueprint } = program;
    const assembler = new Assembler(solver, blueprint);
    if (!assembler.assemble({ values: [] })) {
      assembler.dispose();
      continue;
    }
    const [engine, random] = [new Engine(solver, program), uniforms(seed)];
    const inputs = {
      wholeStages: true,
      assignableFieldTestItems: new FieldTestAssignments().assignableItems(program),
    };
    const [delivered, withdrawn] = [[], []];

    let state = engine.start({ seed: String(seed), eligibility: [], ...inputs });
    while (itemOnScreen(state)) {
      const stage = stageOf(state);
      counts.longestStage = Math.max(counts.longestStage, stage.length);
      if (random() < 0.3) {
        const offset = Math.floor(random() * stage.length);
        const [narrowed, mayRenewStage] = [without(state, stage[offset]), random() < 0.3];
        const after = engine.replace(narrowed, { offset, mayRenewStage }, inputs);
        counts[after ? 'replaced' : 'refused']++;
        if (!after && stage.length === 1) {
          const given = state.steps.map(({ item }) => item);
          const forbidden = [...narrowed.excluded, ...undeliverableItems(blueprint, given)];
          expect(
            assembler.assemble({ values: [], required: unitsOf(blueprint, given), forbidden }),
          ).toBeNull();
        }
        if (after && stage.length > 1 && !mayRenewStage) {
          expect(stageOf(after).toSpliced(offset, 1)).toEqual(stage.toSpliced(offset, 1));
          counts.inPlace++;
        }
        if (after) withdrawn.push(itemOf(program, stage[offset]).id);
        state = after ?? state;
        if (!itemOnScreen(state)) break;
      }
      const [shown, promised] = stageOf(state);
      delivered.push({ ...itemOf(program, shown), role: shown.role });
      state = engine.answer(state, random() < 0.2 ? null : Number(random() < 0.5), inputs);
      if (promised) expect(itemOnScreen(state)).toEqual(promised);
    }

    expect(delivered.filter(({ id }) => withdrawn.includes(id))).toEqual([]);
    const operational = delivered.filter(({ role }) => role === 'operational').map(({ id }) => id);
    expect([seed, new Checker(files).broken(operational)]).toEqual([seed, []]);
    engine.dispose();
    assembler.dispose();
  }
  expect(counts.replaced).toBeGreaterThan(25);
  expect(counts.refused).toBeGreaterThan(0);
  expect([counts.inPlace > 3, counts.longestStage > 1]).toEqual([
    settings.length > 0,
    settings.length > 0,
  ]);
});
