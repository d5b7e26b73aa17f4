import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import type { Output, routes } from '@umbra/api';
import { scratchFolder, writeFolder, type DeliveryPlatform } from '@umbra/service-testing';
import { copySessions } from './corrections/copies';
import { describeLatencies, LiveTests, REQUESTS_PER_SECOND } from './corrections/live-tests';
import { LENGTH, PROGRAM, programFiles } from './corrections/program';
import { takeTests, withSystem, type System } from './corrections/system';
import { detail, quantile, report } from './report';

/** Enough for most items to have both scores, so that the fit has the size of a real one. */
const REAL_TESTS = 400;
const RESULTS = Number(process.env.UMBRA_BENCH_RESULTS ?? 20_000);
const PATH = `/v1/programs/${PROGRAM}/recalibrations`;

type Recalibration = Output<typeof routes.getRecalibration>;
type Finished = Recalibration & { result: object };

/**
 * A recalibration of many tests while others go on.
 * `UMBRA_BENCH_RESULTS` sets the size, and `UMBRA_BENCH_RATE` the live requests a second.
 */
export async function recalibration(): Promise<void> {
  if (!Number.isInteger(RESULTS) || RESULTS < 1000)
    throw new Error('UMBRA_BENCH_RESULTS must be a whole number, and at least 1000.');
  const folder = scratchFolder();
  const [program, data] = [
    writeFolder(join(folder, PROGRAM), programFiles()),
    join(folder, 'data'),
  ];
  try {
    await withSystem(program, data, (system) => takeTests(system, REAL_TESTS));
    await copySessions(data, RESULTS);
    detail(`copied ${REAL_TESTS} real tests into ${RESULTS} of ${LENGTH} items`);
    await withSystem(program, data, recalibrateUnderLoad);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function recalibrateUnderLoad({ platform }: System): Promise<void> {
  const live = new LiveTests(platform);
  // The first tests run on code that is not compiled yet.
  await live.during(() => setTimeout(10_000));
  const before = await live.during(() => setTimeout(15_000));
  const job = await live.during(() => recalibrate(platform));
  const dryRun = await live.during(() => tryUpdate(platform, job.result));
  const after = await live.during(() => setTimeout(15_000));

  const alone = [...before.latenciesMs, ...after.latenciesMs];
  const { tests, items, iterations } = job.result.result;
  detail(
    `a recalibration of ${tests} tests on ${items.length} items took ${job.seconds.toFixed(1)} s, with ${iterations} iterations`,
  );
  detail(
    `the dry run of an update scored ${dryRun.result} tests in ${dryRun.seconds.toFixed(1)} s`,
  );
  detail(`${REQUESTS_PER_SECOND} live requests a second alone: ${describeLatencies(alone)}`);
  for (const [name, { latenciesMs }] of Object.entries({ recalibration: job, 'dry run': dryRun }))
    report(
      `during the ${name}: ${describeLatencies(latenciesMs, alone)}`,
      'no request waits a second',
      quantile(latenciesMs, 1) < 1000,
    );
}

async function recalibrate(platform: DeliveryPlatform): Promise<Finished> {
  const { id } = await post<{ id: string }>(platform, PATH, { from: '2000-01-01' });
  for (; ; await setTimeout(200)) {
    const { result, ...job } = await platform.get<Recalibration>(`${PATH}/${id}`);
    if (job.failure !== null) throw new Error(`The recalibration failed: ${job.failure}`);
    if (result) return { ...job, result };
  }
}

/** Every test has to be scored twice if all items are updated. Gives how many were scored. */
async function tryUpdate(platform: DeliveryPlatform, { id, result }: Finished): Promise<number> {
  const itemIds = result.items.filter(({ problem }) => !problem).map((item) => item.id);
  const { effect } = await post<Output<typeof routes.publishRecalibrationDryRun>>(
    platform,
    `${PATH}/${id}/versions/dry-run`,
    { itemIds, reason: 'A benchmark.' },
  );
  return effect.tests;
}

async function post<Body>(
  platform: DeliveryPlatform,
  path: string,
  request: object,
): Promise<Body> {
  const { status, body } = await platform.send<Body>('POST', path, request);
  if (status >= 400) throw new Error(`POST ${path} got ${status}: ${JSON.stringify(body)}`);
  return body;
}
