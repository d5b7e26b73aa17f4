import { loadSolver } from '@umbra/assembly';
import { itemReportOf } from '@umbra/calibration';
import { emptyCounts } from '@umbra/eligibility';
import { loadProgram, parseOverride } from '@umbra/program';
import { Engine } from '@umbra/session';
import { Problems } from '@umbra/tables';
import { filesOf } from '@umbra/testing';
import {
  runCohorts,
  inThreadRunner,
  simulatedExaminees,
  SimulatedServices,
  simulationTruthOf,
} from '.';

const lines = (header, count, row) =>
  [header, ...Array.from({ length: count }, (_, k) => row(k))].join('\n');

async function simulate(
  {
    examinees = 150,
    concurrency = 1,
    parallelism = 1,
    batch = lines('ID,MODEL', 15, (k) => `F${k},${k < 3 ? 'GPC' : '2PL'}`),
  },
  ...settings
) {
  const files = filesOf({
    'itempool.csv': lines('ID,MODEL,a,b', 20, (k) => `I${k},2PL,2,${k / 5 - 2}`),
    'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,6,6',
    'fieldtest.csv': batch,
  });
  const program = await loadProgram(
    files,
    ['exposure.maxRate=1', 'security.honestFlagRate=0', ...settings].map(parseOverride),
    new Problems(),
  );
  const engine = new Engine(await loadSolver(), program);
  const services = new SimulatedServices(program, 's', {
    truth: simulationTruthOf(program, 's'),
    solver: await loadSolver(),
  });
  const { exposure, prior } = program.settings;
  const [counts, given] = [program.fieldTestIds.map(() => 0), []];
  const runner = { ...inThreadRunner(engine, () => 0), parallelism };
  for await (const { fieldTest } of runCohorts(
    runner,
    exposure,
    emptyCounts(exposure.segments),
    simulatedExaminees(examinees, 's', prior),
    concurrency,
    services,
  )) {
    given.push(fieldTest?.responses.map(({ item }) => item) ?? []);
    for (const item of given.at(-1)) counts[item]++;
  }
  engine.dispose();
  return { counts, given, reports: [...services.calibration.states().values()].map(itemReportOf) };
}

test('d-optimal starves no item when everyone starts at once, whatever the parallelism', async () => {
  const { counts, given } = await simulate({ concurrency: 150 });
  expect(Math.min(...counts)).toBeGreaterThan(20);
  expect((await simulate({ concurrency: 150, parallelism: 3 })).given).toEqual(given);
});

test('d-optimal-absolute takes a few items at a time, as far as the exposure limit lets it', async () => {
  const most = async (maxRate) =>
    Math.max(
      ...(await simulate({}, `fieldTest={assignment: d-optimal-absolute, maxRate: ${maxRate}}`))
        .counts,
    ) / 150;
  expect(await most(1)).toBeGreaterThan(0.8);
  expect(await most(0.3)).toBeLessThan(0.34);
});

test('assignments in flight count towards maxResponses, and tests go on without field-test items', async () => {
  const { counts, given, reports } = await simulate(
    { concurrency: 150 },
    'fieldTest={assignment: random, maxResponses: 20}',
  );
  expect(reports.map(({ status, n }) => `${status} ${n}`)).toEqual(Array(15).fill('calibrated 20'));
  expect(Math.max(...counts)).toBeLessThanOrEqual(23);
  expect(given.at(-1)).toEqual([]);
});

test("the file's parameters are the truth, and the engine does not see them", async () => {
  const batch = 'ID,MODEL,PAR1,PAR2\nF0,2PL,1.5,-2\nF1,2PL,1.5,2\nF2,2PL,-1.5,0';
  const { reports } = await simulate({ batch });
  for (const { trace } of reports) expect(Math.abs(trace[0].b.mean)).toBeLessThan(0.2);
  expect([reports[0].b.mean < -1.3, reports[1].b.mean > 1.3, reports[2].retraction.defect]).toEqual(
    [true, true, 'wrong-key'],
  );
});
