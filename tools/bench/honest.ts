import { serializeState } from '@umbra/event-store';
import type { Program } from '@umbra/program';
import { honestCalibration } from './honest-calibration';
import { honestScreening } from './honest-screening';
import { honestSmallPrograms } from './honest-small-programs';
import { imperfectTests, withStatedErrors, type Imperfections } from './imperfect-programs';
import { suspects } from './real-exam';
import { detail, mean, percent, report } from './report';
import { delaysOf, describeDelays, mostGiven, within200 } from './security';
import { quickTests, Study, timedScience, type Test, type Times } from './security-study';

const REPEATS = Number(process.env.UMBRA_BENCH_REPEATS ?? 2);
const TESTS = 10_000;
/** In a study of power, the items leak after `before` tests, and `after` more follow. */
const LEAK = { before: 1000, after: 2000 };

type Tests = ReturnType<typeof imperfectTests>;

/** False alarms where the model is true and where it is not, each beside the power to find a leak. */
export async function honest(): Promise<void> {
  const { program } = await timedScience();
  for (const study of [trueModel, parameterErrors, speededness, blocks, speedAndAbility])
    study(program);
  await honestSmallPrograms();
  await honestScreening();
  await honestCalibration();
  await suspects();
}

function monitored(program: Program, times: Times, tests: readonly Test[]): Study {
  const study = new Study(program, times);
  for (const test of tests) study.add(test);
  return study;
}

function runsOf(program: Program, name: string, imperfections: Imperfections): Tests[] {
  return Array.from({ length: REPEATS }, (_, repeat) =>
    imperfectTests(program, TESTS, `${name} ${repeat}`, imperfections),
  );
}

function reportAlerts(name: string, studies: readonly Study[], kind: string, most: number): void {
  const counts = studies.map((study) => study.count(kind));
  const figure = `${name}: ${mean(counts).toFixed(1)} ${kind} alerts (${counts.join(', ')})`;
  report(figure, `at most ${most}`, mean(counts) <= most);
}

function flaggedShare(studies: readonly Study[]): number {
  return mean(studies.map((study) => study.count('examinee') - study.count('speededness'))) / TESTS;
}

function reportPower(
  program: Program,
  imperfections: Imperfections,
  change: (test: Test) => Test = (test) => test,
): void {
  const leak = { after: LEAK.before, items: mostGiven(program) };
  const delays = ['a', 'b'].flatMap((seed) => {
    const count = LEAK.before + LEAK.after;
    const tests = imperfectTests(program, count, seed, { ...imperfections, leak }).map(change);
    const ids = leak.items.map((item) => program.itemIds[item]);
    return delaysOf(monitored(program, 'stated', tests), tests, ids, LEAK.before);
  });
  report(`    a leak: ${describeDelays(delays)}`, '90% within 200', within200(delays) >= 0.9);
}

function trueModel(program: Program): void {
  const runs = runsOf(program, 'true', {});
  for (const times of ['stated', 'learned', 'none'] as const) {
    const started = performance.now();
    const studies = runs.map((tests) => monitored(program, times, tests));
    const rate = (30_000 * TESTS * REPEATS) / (performance.now() - started);
    const flagged = flaggedShare(studies);
    reportAlerts(`the model is true, times ${times}`, studies, 'item', 1);
    report(`    ${(100 * flagged).toFixed(2)}% are flagged`, 'at most 2%', flagged <= 0.02);
    if (times === 'stated')
      report(`    ${rate.toFixed(0)} responses a second`, '20,000', rate >= 20_000);
  }
  reportPower(program, {});

  const long = new Study(program, 'stated');
  const sizes = Array.from({ length: 4 }, () => {
    for (const test of runs[0]) long.add(test);
    const items = program.itemIds.map((itemId) => long.monitors.saveItem(itemId));
    return Math.round(serializeState([long.monitors.saveProgram(), items]).length / 1000);
  });
  report(
    `    state after each 10,000 tests: ${sizes.join(', ')} kB`,
    'flat',
    sizes[3] < 1.1 * sizes[0],
  );

  const abler = [...quickTests(program, TESTS, 'abler', undefined, { mean: 1, sd: 1 })];
  reportAlerts(
    '1 SD abler than the prior, times none',
    [monitored(program, 'none', abler)],
    'item',
    1,
  );
}

function parameterErrors(program: Program): void {
  const runs = runsOf(program, 'errors', { hasErrors: true });
  for (const [name, published, most] of [
    ['stated', withStatedErrors(program), 2],
    ['not stated', program, 3],
  ] as const) {
    for (const times of ['stated', 'none'] as const) {
      const studies = runs.map((tests) => monitored(published, times, tests));
      reportAlerts(`parameter errors ${name}, times ${times}`, studies, 'item', most);
      detail(`    ${percent(flaggedShare(studies))} are flagged`);
    }
    reportPower(published, { hasErrors: true });
  }
}

function speededness(program: Program): void {
  const imperfections = { timeLimit: 2200 };
  const runs = runsOf(program, 'speeded', imperfections);
  const studies = runs.map((tests) => monitored(program, 'stated', tests));
  const hurried = runs.map((tests) => tests.filter(({ wasHurried }) => wasHurried));
  reportAlerts(
    `${percent(hurried.flat().length / TESTS / REPEATS)} run short of time`,
    studies,
    'item',
    2,
  );
  const kinds = studies.flatMap(({ findings }, k) => {
    const sessions = new Set(hurried[k].map(({ session }) => session));
    return findings.flatMap((f) =>
      f.subject === 'examinee' && sessions.has(f.session) ? [f.kind] : [],
    );
  });
  const asItself = kinds.filter((kind) => kind === 'speededness').length;
  const all = mean(studies.map((study) => study.count('speededness'))) * REPEATS;
  report(
    `    of those, ${percent(asItself / hurried.flat().length)} are reported as speededness, and ${percent((kinds.length - asItself) / hurried.flat().length)} as something else; ${Math.round(all - asItself)} others get that report`,
    'at most 2% as something else',
    kinds.length - asItself <= 0.02 * hurried.flat().length,
  );
  reportPower(program, imperfections);
}

function blocks(program: Program): void {
  const unlabelled = (test: Test): Test => ({ ...test, groups: undefined });
  const designs = {
    'ability alone': { size: 500, abilitySd: 0.8, difShare: 0, dif: 0 },
    'DIF of 0.6 in a fifth of the items': {
      size: 500,
      abilitySd: 0.8,
      difShare: 0.2,
      dif: 0.6,
      timeSd: 0.1,
    },
  };
  for (const [name, design] of Object.entries(designs)) {
    const runs = runsOf(program, name, { blocks: design });
    for (const labels of design.dif > 0 ? [true, false] : [false]) {
      const change = labels ? (test: Test) => test : unlabelled;
      for (const times of ['stated', 'none'] as const) {
        const studies = runs.map((tests) => monitored(program, times, tests.map(change)));
        const title = `blocks differ in ${name}, ${labels ? 'with' : 'without'} labels, times ${times}`;
        reportAlerts(title, studies, 'compromise', 0);
        detail(
          `    ${mean(studies.map((study) => study.count('item'))).toFixed(1)} item alerts in all, and ${percent(flaggedShare(studies))} are flagged`,
        );
      }
      reportPower(program, { blocks: design }, change);
    }
  }
}

function speedAndAbility(program: Program): void {
  const imperfections = { speedCorrelation: 0.6 };
  const people = runsOf(program, 'correlated', imperfections)
    .flatMap((tests) => {
      const { findings } = monitored(program, 'stated', tests);
      const flagged = new Set(findings.map((f) => f.subject === 'examinee' && f.session));
      return tests.map(({ session, theta }) => ({ theta, flagged: Number(flagged.has(session)) }));
    })
    .sort((a, b) => a.theta - b.theta);
  const size = people.length / 10;
  const tenths = Array.from({ length: 10 }, (_, k) =>
    mean(people.slice(k * size, (k + 1) * size).map(({ flagged }) => flagged)),
  );
  report(
    `speed correlates 0.6 with ability, flagged by tenth: ${tenths.map(percent).join(', ')}`,
    'at most 2.5% in each',
    Math.max(...tenths) <= 0.025,
  );
  reportPower(program, imperfections);
}
