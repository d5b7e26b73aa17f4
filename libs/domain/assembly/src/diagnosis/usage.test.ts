import { loadProgram } from '@umbra/program';
import { Problems } from '@umbra/tables';
import { filesOf } from '@umbra/testing';
import { Assembler, forcedUnits, loadSolver, minimaxExposureRates } from '..';

let solver;
beforeAll(async () => {
  solver = await loadSolver();
});

/** Tests of 16 items, from a pool of 200. */
async function blueprintWith(...rows) {
  const items = [...Array(200).keys()].map((i) => `I${i},2PL,1,0`);
  const files = filesOf({
    'itempool.csv': ['ID,MODEL,a,b', ...items].join('\n'),
    'constraints.csv': ['TYPE,WHAT,CONDITION,LB,UB', 'Number,Item,,16,16', ...rows].join('\n'),
  });
  return (await loadProgram(files, [], new Problems())).blueprint;
}

test.each([
  ['no forced item', [], [], 1],
  ['one forced item', ['Number,Item,INDEX == 7,1,1'], [6], 9],
])(
  'with %s, the search needs fewer solves than a test has items',
  async (_, rows, forced, most) => {
    const assembler = new Assembler(solver, await blueprintWith(...rows));
    const { units } = assembler.assemble({ values: [] });
    const assemble = assembler.assemble.bind(assembler);
    let solves = 0;
    assembler.assemble = (request) => (solves++, assemble(request));
    expect(forcedUnits(assembler, units)).toEqual(forced);
    expect(solves).toBeLessThanOrEqual(most);
    assembler.dispose();
  },
);

test('the lowest rates are exact above the least that is sought', async () => {
  const ratesOf = async (least, ...rows) =>
    minimaxExposureRates(solver, await blueprintWith(...rows), new Set(), 0.25, least);
  expect(await ratesOf(0.05)).toEqual({ floor: expect.closeTo(16 / 200, 6), shortages: [] });
  expect(await ratesOf(0.1)).toEqual({ floor: expect.closeTo(0.1, 6), shortages: [] });
  expect(await ratesOf(0.25, 'Number,Item,INDEX <= 5,2,3')).toMatchObject({
    floor: expect.closeTo(0.4, 6),
    shortages: [{ units: [0, 1, 2, 3, 4], rate: expect.closeTo(0.4, 6) }],
  });
});
