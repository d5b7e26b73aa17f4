import { loadSolver } from '@umbra/assembly';
import { loadProgram, parseOverride } from '@umbra/program';
import { Engine } from '@umbra/session';
import { Problems } from '@umbra/tables';
import { filesOf, uniforms } from '@umbra/testing';
import { runCohorts, inThreadRunner, simulatedExaminees, warmUp } from '.';

const random = uniforms(8);
const ITEMS = Array.from({ length: 80 }, () => ({ a: 0.5 + 2 * random(), b: 4 * random() - 2 }));

/** The same pool, stated on a scale with this mean and SD. */
function programOn({ mean, sd }, overrides) {
  const rows = ITEMS.map(({ a, b }, id) => `${id},2PL,${a / sd},${mean + sd * b}`);
  return loadProgram(
    filesOf({
      'itempool.csv': `ID,MODEL,a,b\n${rows.join('\n')}`,
      'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,6,6\n',
      'program.yaml': `prior: {mean: ${mean}, sd: ${sd}}`,
    }),
    overrides.map(parseOverride),
    new Problems(),
  );
}

async function testsOn(scale, overrides) {
  const program = await programOn(scale, ['exposure.warmUp=60', ...overrides]);
  const { settings } = program;
  const engine = new Engine(await loadSolver(), program);
  const runner = inThreadRunner(engine, () => 0);
  const counts = await warmUp(runner, settings, 'seed', () => undefined);
  const simulees = simulatedExaminees(40, 'seed', settings.prior);
  const tests = [];
  for await (const record of runCohorts(runner, settings.exposure, counts, simulees, 1))
    tests.push({
      given: record.exposure.given,
      standardScore: (record.estimate.theta - scale.mean) / scale.sd,
    });
  engine.dispose();
  return tests;
}

test.each([
  ['exposure control by segment', []],
  ['the bounds of mle', ['estimator.final=mle']],
  ['the design points of mst', ['format=mst', 'stages=[3, 3]']],
])('%s gives the same tests on a scale of 500 and 100 as on the standard one', async (_, set) => {
  const standard = await testsOn({ mean: 0, sd: 1 }, set);
  expect(await testsOn({ mean: 500, sd: 100 }, set)).toEqual(
    standard.map(({ given, standardScore }) => ({
      given,
      standardScore: expect.closeTo(standardScore, 5),
    })),
  );
});

test('defaults follow the prior, and stated values stay', async () => {
  const { settings } = await programOn({ mean: 50, sd: 10 }, [
    'designPoints=[-1.5, 0, 1.5]',
    'fieldTest.prior.b.sd=3',
    'shadowTest.objective=[{type: target-information, at: [50], targets: [0.02]}]',
  ]);
  expect(settings).toMatchObject({
    estimator: { bounds: [10, 90] },
    designPoints: [-1.5, 0, 1.5],
    exposure: { segments: [25, 35, 45, 55, 65, 75] },
    shadowTest: { objective: [{ tolerance: 0.0005 }] },
    fieldTest: { prior: { b: { mean: 50, sd: 3 }, logA: { mean: expect.closeTo(-2.302585, 5) } } },
  });
});
