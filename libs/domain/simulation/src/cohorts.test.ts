import { loadSolver } from '@umbra/assembly';
import { loadProgram, parseOverride } from '@umbra/program';
import { Engine } from '@umbra/session';
import { Problems } from '@umbra/tables';
import { filesOf, uniforms } from '@umbra/testing';
import {
  administer,
  runCohorts,
  inThreadRunner,
  simulatedExaminees,
  SimulationTotals,
  warmUp,
} from '.';

const random = uniforms(3);
const ids = [...Array(60).keys()];
const POOL = `ID,MODEL,a,b\n${ids.map((i) => `${i},2PL,${0.5 + 2 * random()},${4 * random() - 2}`).join('\n')}`;
const LENGTH = 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,6,6\n';
const DISCRETE = { 'itempool.csv': POOL, 'constraints.csv': LENGTH };
const PASSAGES = {
  'itempool.csv': POOL,
  'itemattrib.csv': `ID,STID\n${ids.map((i) => `${i},S${i % 12}`).join('\n')}`,
  'stimattrib.csv': `STID\n${ids
    .slice(0, 12)
    .map((s) => `S${s}`)
    .join('\n')}`,
  'constraints.csv': `${LENGTH}Number,Set,,2,2\nNumber,Item,Per Set,3,3\n`,
};

let solver;
beforeAll(async () => {
  solver = await loadSolver();
});

async function simulate(
  files,
  { examinees = 600, concurrency = 1, parallelism = 1 },
  ...overrides
) {
  const program = await loadProgram(
    filesOf(files),
    ['exposure.warmUp=400', ...overrides].map(parseOverride),
    new Problems(),
  );
  const { settings } = program;
  const engine = new Engine(solver, program);
  const runner = { ...inThreadRunner(engine, () => 0), parallelism };
  const counts = await warmUp(runner, settings, 'seed', () => undefined);
  const tally = new SimulationTotals(program, engine.forced);
  const records = [];
  for await (const record of runCohorts(
    runner,
    settings.exposure,
    counts,
    simulatedExaminees(examinees, 'seed', settings.prior),
    concurrency,
  )) {
    tally.add(record);
    records.push(record);
  }
  engine.dispose();
  return { ...tally.summary(), records };
}

test.each(['[]', '[-1, 0, 1]'])(
  'with segments %s, a warm-up holds exposure when everyone starts at once',
  async (cuts) => {
    const run = (...overrides) =>
      simulate(DISCRETE, { concurrency: 600 }, `exposure.segments=${cuts}`, ...overrides);
    const { maxExposure, examinees, segments } = await run();
    expect(examinees).toBe(600);
    expect(maxExposure).toBeGreaterThan(0.2);
    expect(maxExposure).toBeLessThan(0.31);
    for (const segment of segments) expect(segment.maxUnforcedExposure).toBeLessThan(0.45);
    expect((await run('exposure.warmUp=0')).maxExposure).toBe(1);
  },
);

test('from a cold start, one at a time, control takes hold by itself', async () => {
  expect((await simulate(DISCRETE, {}, 'exposure.warmUp=0')).maxExposure).toBeLessThan(0.31);
});

test('passages are controlled as wholes, and the items within a forced passage too', async () => {
  const { records } = await simulate(PASSAGES, {}, 'exposure.maxRate=0.3');
  const rate = (unit) =>
    records.filter(({ exposure }) => exposure.given.some((given) => given.unit === unit)).length /
    600;
  expect(Math.max(...ids.slice(0, 12).map((s) => rate(60 + s)))).toBeLessThan(0.36);

  const forced = {
    ...PASSAGES,
    'constraints.csv': `${PASSAGES['constraints.csv']}Include,Set,STINDEX == 1,,\n`,
  };
  expect(
    (await simulate(forced, {}, 'exposure.maxRate=0.7', 'exposure.segments=[]')).maxExposure,
  ).toBeLessThan(0.8);
  expect(
    (await simulate(forced, { examinees: 200 }, 'exposure.maxRate=1')).maxExposure,
  ).toBeGreaterThan(0.9);
});

test('the tests do not depend on the parallelism', async () => {
  const run = (parallelism) =>
    simulate(DISCRETE, { examinees: 75, concurrency: 30, parallelism }, 'exposure.warmUp=50');
  expect(await run(4)).toEqual(await run(1));
});

test('every setting changes some output', async () => {
  const run = async (...overrides) =>
    JSON.stringify(
      (await simulate(DISCRETE, { examinees: 20 }, 'exposure.warmUp=40', ...overrides)).records.map(
        ({ responses }) => responses,
      ),
    );
  const outputs = [await run()];
  for (const override of [
    'scaling=1.7',
    'prior.mean=1',
    'prior.sd=2',
    ...['interim', 'final'].flatMap((stage) =>
      ['map', 'mle', 'wle'].map((name) => `estimator.${stage}=${name}`),
    ),
    'estimator={final: mle, bounds: [-0.5, 0.5]}',
    'selection.criterion=posterior-fisher',
    'exposure.maxRate=0.5',
    'exposure.segments=[]',
    'exposure.fading=0.8',
    'exposure.warmUp=0',
  ]) {
    outputs.push(await run(override));
  }
  expect(new Set(outputs).size).toBe(outputs.length);
});

test('a broken test is counted', async () => {
  const program = await loadProgram(filesOf(DISCRETE), [], new Problems());
  const engine = new Engine(solver, program);
  const [simulee] = simulatedExaminees(1, 's', [0]);
  const stricter = Object.assign(Object.create(engine), {
    program: {
      ...program,
      blueprint: {
        ...program.blueprint,
        constraints: [{ id: 'none', rules: [{ kind: 'all-or-none', units: ids }] }],
      },
    },
  });
  const tally = new SimulationTotals(program, engine.forced);
  tally.add(administer(stricter, simulee, { eligibility: [] }, () => 0));
  engine.dispose();
  expect(tally.summary().violations).toBe(1);
});
