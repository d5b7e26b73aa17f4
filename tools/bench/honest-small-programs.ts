import {
  monitoredVersionOf,
  registryForWholeLog,
  SecurityMonitors,
  type Finding,
  type MonitoredVersion,
} from '@umbra/forensics';
import { responseModel, type CurveError } from '@umbra/irt';
import { settingsOf } from '@umbra/program';
import { recordedResponses } from '@umbra/scoring';
import {
  PLAIN_TIME,
  plainCalibration,
  plainFixedItems,
  plainFixedTests,
  uniforms,
  type FixedTestDesign,
  type PlainFixedTest,
  type TrueItem,
} from '@umbra/testing';
import { setStatedTimeParameters, type TimeParameters } from '@umbra/timing';
import { realExam, shuffled } from './real-exam';
import { detail, mean, percent, quantile, report } from './report';

const RUNS = 20;

type Times = ReadonlyMap<string, TimeParameters>;

/** False alarms and power in short fixed tests and small data sets. */
export async function honestSmallPrograms(): Promise<void> {
  classes();
  largeErrors();
  faultyItems();
  await smallDataSets();
}

function versionOf(items: readonly TrueItem[], errors?: CurveError[]): MonitoredVersion {
  const models = items.map(({ a, b, c }) =>
    responseModel({ model: b.length > 1 ? 'GR' : '2PL', a, b, c }),
  );
  const itemIds = items.map(({ id }) => id);
  return monitoredVersionOf(
    { itemIds, items: models, errors, settings: settingsOf({ files: [], settings: {} }) },
    items.length,
  );
}

function findingsOf(
  version: MonitoredVersion,
  tests: readonly PlainFixedTest[],
  times: Times = new Map(),
  isWholeLog = false,
): Finding[] {
  const monitors = new SecurityMonitors(
    isWholeLog ? registryForWholeLog(version, times, tests) : undefined,
  );
  setStatedTimeParameters(monitors.timeParameters, times);
  return tests.flatMap((test) => monitors.addTest(version, test));
}

function itemAlertsOf(run: (uniform: () => number) => Finding[]): Finding[][] {
  return Array.from({ length: RUNS }, (_, k) =>
    run(uniforms(k + 1)).filter(({ subject }) => subject === 'item'),
  );
}

/** The budget is one false alert in 10,000 tests. */
function reportFalseAlerts(name: string, tests: number, runs: readonly Finding[][]): void {
  const [count, most] = [runs.flat().length, (RUNS * tests) / 10_000];
  report(
    `${name}: ${count} item alerts in ${RUNS} runs of ${tests} tests`,
    `at most ${most}`,
    count <= most,
  );
}

function classes(): void {
  for (const [size, difSd, steps] of [
    [25, 0.3, 1],
    [25, 0.5, 1],
    [10, 0.4, 1],
    [60, 0.3, 1],
    [25, 0.3, 4],
  ]) {
    const runs = itemAlertsOf((uniform) => {
      const items = plainFixedItems(steps > 1 ? 8 : 14, uniform, { steps });
      const design = { classes: { size, abilitySd: 0.5, difSd } };
      return findingsOf(versionOf(items), plainFixedTests(items, 1000, design, uniform));
    });
    reportFalseAlerts(
      `classes of ${size} with DIF of SD ${difSd}, ${steps + 1} scores`,
      1000,
      runs,
    );
  }
}

function largeErrors(): void {
  for (const [count, shape] of [
    [24, { reach: 3 }],
    [8, { steps: 4 }],
  ] as const) {
    const runs = itemAlertsOf((uniform) => {
      const items = plainFixedItems(count, uniform, shape);
      const { published, errors } = plainCalibration(items, 0.3, uniform);
      return findingsOf(versionOf(published, errors), plainFixedTests(items, 1000, {}, uniform));
    });
    reportFalseAlerts(`stated errors of 0.3 and more, ${count} items`, 1000, runs);
  }
}

function faultyItems(): void {
  const troubles: Record<string, NonNullable<FixedTestDesign['trouble']>> = {
    'a wrong key': { item: 4, from: 0, hasWrongKey: true },
    'a hard item that 15% guess': { item: 7, from: 0, shareRight: 0.15 },
    'harder by 1 from the start': { item: 4, from: 0, easierBy: -1 },
    'harder by 1 after 300 tests': { item: 4, from: 300, easierBy: -1 },
    'harder by 3 after 100 tests': { item: 4, from: 100, easierBy: -3 },
  };
  for (const [name, trouble] of Object.entries(troubles)) {
    const alerts = itemAlertsOf((uniform) => {
      const items = plainFixedItems(8, uniform);
      return findingsOf(versionOf(items), plainFixedTests(items, 1000, { trouble }, uniform));
    })
      .flat()
      .filter(({ itemId }) => itemId === `Q${trouble.item}`);
    const kinds = ['misfit', 'drift', 'compromise'].map(
      (kind) => `${alerts.filter((alert) => alert.kind === kind).length} ${kind}`,
    );
    const median = quantile(
      alerts.map(({ afterTests }) => afterTests - trouble.from),
      0.5,
    );
    detail(
      `one of 8 items, ${name}: ${kinds.join(', ')} in ${RUNS} runs, after a median of ${median} tests`,
    );
  }
}

async function smallDataSets(): Promise<void> {
  const items = plainFixedItems(12, uniforms(1));
  const times = new Map(items.map(({ id }) => [id, PLAIN_TIME]));
  for (const speeds of ['skewed', 'long-tailed'] as const)
    reportFlags(`${speeds} speeds`, versionOf(items), times, (size, k) =>
      plainFixedTests(items, size, { speeds }, uniforms(size + k)),
    );

  const { program, examinees } = await realExam();
  const tests = examinees.map((test) => ({
    session: test.examineeId,
    responses: recordedResponses(test)
      .slice(0, 30)
      .map((r) => ({ ...r, itemId: program.itemIds[r.item] })),
  }));
  reportFlags(
    "the real exam's first 30 items",
    monitoredVersionOf(program, 30),
    program.times,
    (size, k) => shuffled(tests, `sample ${k}`).slice(0, size),
  );
}

/** Each size has 2,400 people in all. */
function reportFlags(
  name: string,
  version: MonitoredVersion,
  stated: Times,
  logOf: (size: number, k: number) => PlainFixedTest[],
): void {
  for (const [how, times, isWholeLog] of [
    ['analyze', stated, true],
    ['analyze, learned times', new Map(), true],
    ['live', stated, false],
  ] as const) {
    const shares = [100, 300, 600].map((size) =>
      mean(
        Array.from({ length: 2400 / size }, (_, k) => {
          const findings = findingsOf(version, logOf(size, k), times, isWholeLog);
          return (
            findings.filter((f) => f.subject === 'examinee' && f.kind !== 'speededness').length /
            size
          );
        }),
      ),
    );
    report(
      `${name}, ${how}: ${shares.map(percent).join(', ')} of 100, 300 and 600 people are flagged`,
      'at most 2%',
      Math.max(...shares) <= 0.02,
    );
  }
}
