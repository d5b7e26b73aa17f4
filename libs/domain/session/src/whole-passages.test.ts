import { loadSolver } from '@umbra/assembly';
import { loadProgram, parseOverride } from '@umbra/program';
import { Problems } from '@umbra/tables';
import { Checker, filesOf, uniforms } from '@umbra/testing';
import { Engine, itemOf, itemOnScreen } from '.';

// Each passage has easy and hard items, so after its stage the new estimate wants others of them.
const IDS = [...'PQRS'].flatMap((passage) => [0, 1, 2, 3, 4, 5].map((k) => passage + k));
const csv = (header, row) => [header, ...IDS.map(row)].join('\n');
const FILES = filesOf({
  'itempool.csv': csv('ID,MODEL,a,b', (id, k) => `${id},2PL,${2 - k / 300},${0.6 * id[1] - 1.5}`),
  'itemattrib.csv': csv('ID,STID', (id) => `${id},${id[0]}`),
  'stimattrib.csv': 'STID\nP\nQ\nR\nS',
  'constraints.csv':
    'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,9,9\nNumber,Stimulus,,3,3\nNumber,Item,Per Stimulus,2,5',
});

const load = (...settings) =>
  loadProgram(FILES, ['exposure.maxRate=1', ...settings].map(parseOverride), new Problems());

describe.each([
  ['an adaptive test', []],
  ['stages assembled on the fly', ['format=on-the-fly-mst', 'stages=[2, 3, 4]']],
  ['modules that examinees share', ['format=mst', 'stages=[2, 3, 4]']],
])('with whole passages in %s', (_, settings) => {
  test.each([
    ['nothing is replaced', 0],
    ['items are replaced', 0.3],
  ])('a passage comes in one stage only, where %s', async (_, replacedShare) => {
    const program = await load('sessions.wholePassages=true', ...settings);
    const engine = new Engine(await loadSolver(), program);
    let replacedInsidePassage = 0;
    for (let seed = 0; seed < 30; seed++) {
      const [random, stages] = [uniforms(seed), []];
      let state = engine.start({ seed: String(seed), eligibility: [], wholeStages: true });
      for (let isNewStage = true; itemOnScreen(state);) {
        if (random() < replacedShare) {
          const narrowed = { ...state, excluded: [...state.excluded, itemOnScreen(state).item] };
          const after = engine.replace(narrowed, { offset: 0, mayRenewStage: isNewStage });
          if (after && !isNewStage) replacedInsidePassage++;
          state = after ?? state;
        }
        if (isNewStage) stages.push([]);
        stages.at(-1).push(itemOf(program, itemOnScreen(state)).id);
        isNewStage = state.restOfStage.length === 0;
        state = engine.answer(state, Number(random() < 0.5));
      }
      const passages = stages.flatMap((ids) => [...new Set(ids.map(([passage]) => passage))]);
      expect([stages, passages]).toEqual([stages, [...new Set(passages)]]);
      expect(new Checker(FILES).broken(stages.flat())).toEqual([]);
    }
    expect(replacedInsidePassage > 10).toBe(replacedShare > 0);
    engine.dispose();
  });
});

test('a stored route that resumes a passage is still followed', async () => {
  const [solver, modules] = [await loadSolver(), ['format=mst', 'stages=[2, 3, 4]']];
  const stored = new Engine(solver, await load(...modules));
  const program = await load('sessions.wholePassages=true', ...modules);
  const engines = [{ ...program, routes: stored.program.routes }, program].map(
    (one) => new Engine(solver, one),
  );
  const testsOf = (engine) =>
    [0, 1].map((score) => {
      let state = engine.start({ seed: '1', eligibility: [], wholeStages: true });
      while (itemOnScreen(state)) state = engine.answer(state, score);
      return state.steps.map(({ item }) => item);
    });
  expect(testsOf(engines[0])).toEqual(testsOf(stored));
  expect(testsOf(engines[1])).not.toEqual(testsOf(stored));
  for (const engine of [stored, ...engines]) engine.dispose();
});
