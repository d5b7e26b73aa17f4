import { diagnose, loadSolver } from '@umbra/assembly';
import { loadProgram, parseOverride } from '@umbra/program';
import { Engine } from '@umbra/session';
import { Problems } from '@umbra/tables';
import { filesOf, uniforms } from '@umbra/testing';
import { runCohorts, inThreadRunner, simulatedExaminees, warmUp } from '.';

const EXAMINEES = 800;

let solver;
beforeAll(async () => {
  solver = await loadSolver();
});

/** The first five items are of the kind `rare`. With passages, each has five items, and the first two are `long`. */
function programOf(size, constraints, settings, passages = false) {
  const random = uniforms(size);
  const table = (header, count, row) =>
    [header, ...Array.from({ length: count }, (_, k) => row(k))].join('\n');
  const files = {
    'itempool.csv': table(
      'ID,MODEL,a,b',
      size,
      (i) => `I${i},2PL,${0.5 + 2 * random()},${4 * random() - 2}`,
    ),
    'itemattrib.csv': table(
      `ID,KIND${passages ? ',STID' : ''}`,
      size,
      (i) => `I${i},${i < 5 ? 'rare' : 'common'}${passages ? `,S${Math.floor(i / 5)}` : ''}`,
    ),
    ...(passages && {
      'stimattrib.csv': table('STID,SIZE', size / 5, (s) => `S${s},${s < 2 ? 'long' : 'short'}`),
    }),
    'constraints.csv': ['CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB', ...constraints].join('\n'),
  };
  const overrides = ['exposure.warmUp=300', ...settings].map(parseOverride);
  return loadProgram(filesOf(files), overrides, new Problems());
}

/** Each item's rate, and then each passage's. */
async function ratesIn(program, concurrency) {
  const { settings, items, blueprint } = program;
  const engine = new Engine(solver, program);
  const runner = inThreadRunner(engine, () => 0);
  const counts = await warmUp(runner, settings, 'seed', () => undefined);
  const simulees = simulatedExaminees(EXAMINEES, 'seed', settings.prior);
  const rates = [...items, ...blueprint.stimuli].map(() => 0);
  for await (const test of runCohorts(runner, settings.exposure, counts, simulees, concurrency)) {
    expect(test.violations).toEqual([]);
    for (const { unit } of test.exposure.given) rates[unit] += 1 / EXAMINEES;
  }
  engine.dispose();
  return rates;
}

const RARE = ['L,Number,Item,,6,6', 'R,Number,Item,KIND == "rare",3,3'];
const LONG = [
  'L,Number,Item,,4,4',
  'N,Number,Stimulus,,2,2',
  'P,Number,Item,Per Stimulus,2,2',
  'G,Number,Stimulus,SIZE == "long",1,1',
];

test.each([
  [0.25, 1],
  [0.15, EXAMINEES],
  [0.05, EXAMINEES],
])('7 of 23 items stay near 7/23 at a target of %d, %d at a time', async (target, concurrency) => {
  const program = await programOf(23, ['L,Number,Item,,7,7'], [`exposure.maxRate=${target}`]);
  expect(Math.max(...(await ratesIn(program, concurrency)))).toBeLessThan(7 / 23 + 0.06);
});

test('forced items leave the others at their own floor', async () => {
  const program = await programOf(
    15,
    ['L,Number,Item,,9,9', 'F,Include,Item,KIND == "rare",,'],
    [],
  );
  const rates = await ratesIn(program, EXAMINEES);
  expect(Math.min(...rates.slice(0, 5))).toBeCloseTo(1);
  expect(Math.max(...rates.slice(5))).toBeLessThan(4 / 10 + 0.06);
});

test('a tight content area leaves the rest under control', async () => {
  const rates = await ratesIn(await programOf(50, RARE, []), EXAMINEES);
  expect(Math.max(...rates.slice(0, 5))).toBeLessThan(3 / 5 + 0.06);
  expect(Math.max(...rates.slice(5))).toBeLessThan(0.25 + 0.06);
});

test('a tight class of passages leaves its own items, and the other passages, under control', async () => {
  const rates = await ratesIn(await programOf(50, LONG, [], true), EXAMINEES);
  expect(Math.max(...rates.splice(50, 2))).toBeLessThan(1 / 2 + 0.06);
  expect(Math.max(...rates)).toBeLessThan(0.25 + 0.06);
});

test('items that a stopping rule adds to the shortest test are spread too', async () => {
  const program = await programOf(20, ['L,Number,Item,,5,8'], ['stopping.se=0.01']);
  expect(Math.max(...(await ratesIn(program, EXAMINEES)))).toBeLessThan(8 / 20 + 0.06);
});

describe('the areas that are short of items', () => {
  const examine = (program, maxRate) => {
    const problems = new Problems();
    const { shortAreas } = diagnose(solver, program, { maxRate, unusable: false }, problems);
    return { shortAreas, messages: problems.all.map(({ message }) => message) };
  };

  test('are named from the worst down, in one warning', async () => {
    const { shortAreas, messages } = examine(await programOf(35, RARE, []), 0.05);
    expect(
      shortAreas.map(({ constraints, items, rate }) => [constraints, items.length, rate]),
    ).toEqual([
      [['R'], 5, 3 / 5],
      [['L', 'R'], 30, 3 / 30],
    ]);
    expect(messages).toEqual([
      expect.stringContaining('R (KIND == "rare"), 5 items at 0.6; L with R, 30 items at 0.1.'),
    ]);
  });

  test('include passages, and leave out what can meet the target', async () => {
    const program = await programOf(50, LONG, [], true);
    expect(examine(program, 0.25).shortAreas).toEqual([
      { constraints: ['G'], items: [], stimuli: ['S0', 'S1'], rate: 1 / 2 },
    ]);
    expect(examine(program, 0.5)).toEqual({ shortAreas: [], messages: [] });
  });
});
