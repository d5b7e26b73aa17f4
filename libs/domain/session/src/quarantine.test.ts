import { Assembler, loadSolver } from '@umbra/assembly';
import { undeliverableItems, unitsOf } from '@umbra/blueprint';
import { FieldTestAssignments } from '@umbra/calibration';
import { loadProgram, parseOverride } from '@umbra/program';
import { Problems } from '@umbra/tables';
import { Checker, filesOf, randomProgram, uniforms } from '@umbra/testing';
import { fixedForms, Engine, itemOf, itemOnScreen } from '.';

test('under random blueprints, an item in quarantine comes only where no test can do without, and is marked', async () => {
  const solver = await loadSolver();
  const counts = { avoided: 0, kept: 0 };
  for (let seed = 0; seed < 150; seed++) {
    const files = [
      ...randomProgram(seed, 40, 8),
      ...filesOf({ 'fieldtest.csv': 'ID,MODEL\nF1,2PL\nF2,2PL\nF3,2PL' }),
    ];
    const program = await loadProgram(
      files,
      // Nothing is ineligible here, so exposure control would only cost time.
      ['fieldTest.window=11', 'exposure.maxRate=1'].map(parseOverride),
      new Problems(),
    );
    if (!fixedForms(solver, program, program.design.objective, [], { gap: 1 })?.forms[0]) continue;
    const { blueprint } = program;
    const [engine, assembler, random, offer] = [
      new Engine(solver, program),
      new Assembler(solver, blueprint),
      uniforms(seed),
      new FieldTestAssignments().assignableItems(program),
    ];
    const [delivered, quarantined] = [[], []];
    let state = engine.start({
      seed: String(seed),
      eligibility: [],
      assignableFieldTestItems: offer,
    });
    for (let shown = itemOnScreen(state); shown; shown = itemOnScreen(state)) {
      const given = state.steps.map(({ item }) => item);
      if (shown.role === 'operational' && quarantined.includes(shown.item)) {
        expect(state.next.kept).toBe(true);
        // A field-test item has ended the passage before it.
        const ended =
          delivered.at(-1).role === 'field-test'
            ? (blueprint.stimuli[blueprint.stimulusOf[given.at(-1)]]?.items ?? [])
            : [];
        const forbidden = [
          ...quarantined,
          ...undeliverableItems(blueprint, given),
          ...ended,
        ].filter((item) => !given.includes(item));
        expect(
          assembler.assemble({ values: [], required: unitsOf(blueprint, given), forbidden }),
        ).toBeNull();
        counts.kept++;
      }
      delivered.push({ ...itemOf(program, shown), role: shown.role });
      // What was planned next, or waits behind a field-test item, or is on the screen.
      const planned =
        state.next?.shadowTest.filter((unit) => unit < 40 && !given.includes(unit)) ?? [];
      if (random() < 0.5 && planned.length > 0)
        quarantined.push(shown.role === 'field-test' ? state.next.item : planned.at(-1));
      state = engine.answer(state, Number(random() < 0.5), {
        assignableFieldTestItems: offer,
        quarantined: [...quarantined],
      });
    }
    counts.avoided += quarantined.filter(
      (item) => !state.steps.some((step) => step.item === item),
    ).length;
    expect(
      new Checker(files).broken(
        delivered.filter(({ role }) => role === 'operational').map(({ id }) => id),
      ),
    ).toEqual([]);
    const runs = delivered
      .map(({ stimulusId }) => stimulusId)
      .filter((id, at, all) => id !== null && id !== all[at - 1]);
    expect(new Set(runs).size).toBe(runs.length);
    engine.dispose();
    assembler.dispose();
  }
  expect(counts.avoided).toBeGreaterThan(100);
  expect(counts.kept).toBeGreaterThan(10);
});
