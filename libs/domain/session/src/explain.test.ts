import { loadSolver } from '@umbra/assembly';
import { PoolGrid } from '@umbra/irt';
import { loadProgram } from '@umbra/program';
import { Problems } from '@umbra/tables';
import { filesOf } from '@umbra/testing';
import { Engine, explainSelection } from '.';

test('each selection is explained, with what kept out the best item of the pool', async () => {
  // Slopes decide the values: best > late > p1 > p2 > early > spare.
  const program = await loadProgram(
    filesOf({
      'itempool.csv':
        'ID,MODEL,a,b\nbest,2PL,0.9,0\nlate,2PL,0.8,0\np1,2PL,0.7,0\np2,2PL,0.6,0\nearly,2PL,0.5,0\nspare,2PL,0.4,0',
      'itemattrib.csv': 'ID,STID,PART\nbest,,2\nlate,,2\np1,S,1\np2,S,1\nearly,,1\nspare,,1',
      // With control on, a reserve test would make the ineligible item eligible in so small a pool.
      'program.yaml': 'exposure: { maxRate: 1 }',
      'stimattrib.csv': 'STID\nS',
      'constraints.csv':
        'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,4,4\nNumber,Set,,1,1\nNumber,Item,Per Set,2,2\nOrder,Item,PART,,',
    }),
    [],
    new Problems(),
  );
  const engine = new Engine(await loadSolver(), program);
  const explain = (state, next = state.next) =>
    explainSelection(program, PoolGrid.around(program.items, state.prior), state, next);
  const story = (start) => {
    const lines = [];
    for (
      let state = engine.start({ seed: 's', eligibility: [], ...start });
      state.next;
      state = engine.answer(state, state.steps.length % 2)
    ) {
      const { reason, passedOver } = explain(state);
      lines.push(`${program.itemIds[state.next.item]} ${reason} ${passedOver?.obstacle}`);
    }
    return lines;
  };

  expect(story({})).toEqual([
    'p1 order later',
    'p2 open-passage later',
    'best most-informative undefined',
    'late most-informative undefined',
  ]);
  expect(story({ excluded: [0] })[3]).toBe('late most-informative excluded');
  expect(story({ seen: [0] })[3]).toBe('late most-informative seen');
  expect(story({ eligibility: [{ unit: 0, bySegment: Array(7).fill(0) }] })[3]).toBe(
    'late most-informative ineligible',
  );
  const first = engine.start({ seed: 's', eligibility: [] });
  expect(explain(first, { ...first.next, item: 0 }).reason).toBeNull();
  engine.dispose();
});
