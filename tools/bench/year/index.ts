import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '@umbra/service-testing';
import { DATA, readFolder } from '@umbra/testing';
import { umbra } from '../../system-tests/support';
import { run } from '../command';
import { withSystem } from '../corrections/system';
import { detail, mean, report } from '../report';
import { rowsIn } from './files';
import { reportChecker, reportRetakers, reportScale } from './findings';
import { POOLS, ProgramYear } from './program-year';
import { BANK } from './staff';

const PROGRAM = join(DATA, 'smarter', 'ela11');
const TESTS_PER_MONTH = Number(process.env.UMBRA_BENCH_TESTS ?? 800);
const SEED = Number(process.env.UMBRA_BENCH_SEED ?? 1);
const FIELD_TEST_COUNT = 8;

/** The most used items reach the limit on views in their pool's third month. */
const SETTINGS = [
  `bank=${BANK}`,
  `exposure.maxViews=${Math.round(0.9 * TESTS_PER_MONTH)}`,
  'sessions.seenItems=exclude',
  `fieldTest.count=${FIELD_TEST_COUNT}`,
  'fieldTest.window=20',
  'fieldTest.assignment=a-optimal',
  `fieldTest.maxResponses=${Math.round(0.4 * TESTS_PER_MONTH)}`,
  'fieldTest.maxRate=1',
];

/**
 * A reading program's year, through the API.
 * `UMBRA_BENCH_TESTS` sets the tests of a month, and `UMBRA_BENCH_SEED` the examinees and the new items.
 */
export async function year(): Promise<void> {
  const folder = scratchFolder();
  const [pools, data] = [join(folder, 'pools'), join(folder, 'data')];
  try {
    await run(
      'split',
      PROGRAM,
      '--pools=4',
      `--out=${pools}`,
      ...SETTINGS.map((one) => `--set=${one}`),
    );
    await withSystem(join(pools, POOLS[0]), data, async ({ platform }) => {
      const programYear = new ProgramYear(platform, readFolder(PROGRAM), TESTS_PER_MONTH, SEED);
      for (const pool of POOLS.slice(1))
        await programYear.staff.upload('PUT', pool, '', readFolder(join(pools, pool)));
      await programYear.run();

      const { months } = programYear;
      const tests = months.flatMap((month) => month.tests).length;
      reportChecker(months, FIELD_TEST_COUNT);
      await reportAudit(data, tests);
      reportRetakers(months);
      detail(
        `${months.length * TESTS_PER_MONTH - tests} retakers were refused, as their pool had no test left for them`,
      );
      reportScale(months, POOLS.length);
      await reportBank(programYear);
    });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function reportAudit(data: string, tests: number): Promise<void> {
  const { stdout } = await umbra(['audit', '--data-dir', data, '--json']);
  const { sessions, failed } = JSON.parse(stdout) as { sessions: number; failed: object[] };
  report(
    `${sessions - failed.length} of ${tests} tests pass the audit`,
    'all',
    sessions - failed.length === tests,
  );
  for (const failure of failed.slice(0, 5)) detail(JSON.stringify(failure));
}

async function reportBank({
  staff,
  months,
  imported,
  promoted,
  truth,
}: ProgramYear): Promise<void> {
  const views = new Map<string, number>();
  for (const { itemIds } of [...imported, ...months.flatMap(({ tests }) => tests)])
    for (const id of itemIds) views.set(id, (views.get(id) ?? 0) + 1);
  const items = await staff.bankItems();
  const right = items.filter((item) => item.views === (views.get(item.itemId) ?? 0));
  report(
    `the bank has the platform's own count of views for ${right.length} of ${items.length} items`,
    'all',
    right.length === items.length,
  );

  const atLimit = items.filter(({ views: count, maxViews }) => count >= (maxViews ?? Infinity));
  const retired = atLimit.filter(({ status }) => status === 'retired');
  const excess = Math.max(
    0,
    ...retired.map(({ views: count, maxViews }) => count - (maxViews ?? 0)),
  );
  detail(
    `${atLimit.length} items reached the limit on views; ${retired.length} were retired, at most ${excess} views past it`,
  );

  const used = promoted.filter((id) =>
    months.some(
      ({ files, tests }) =>
        rowsIn(files, 'itemattrib.csv').some(({ ID }) => ID === id) &&
        tests.some(({ itemIds }) => itemIds.includes(id)),
    ),
  );
  detail(`${used.length} of the ${promoted.length} promoted items have counted towards a score`);
  const parameters = await staff.newestParameters();
  const errors = promoted.map(
    (id) => mean(parameters.get(id)?.b ?? []) - mean(truth.get(id)?.b ?? []),
  );
  const rmse = Math.sqrt(mean(errors.map((error) => error ** 2)));
  detail(
    `the difficulties of ${promoted.length} promoted items have a mean error of ${mean(errors).toFixed(3)}, and an RMSE of ${rmse.toFixed(2)}`,
  );
}
