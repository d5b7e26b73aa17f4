import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import type { Output, routes } from '@umbra/api';
import { readStream, type Database } from '@umbra/event-store';
import { streams } from '@umbra/events';
import {
  scratchFolder,
  writeFolder,
  type DeliveryPlatform,
  type Session,
} from '@umbra/service-testing';
import { detail, quantile, report } from '../report';
import { copySessions } from './copies';
import { describeLatencies, LiveTests, REQUESTS_PER_SECOND } from './live-tests';
import { CORRECTION, expectedEstimates, LENGTH, PROGRAM, programFiles } from './program';
import { takeTests, withSystem, type System } from './system';

const REAL_TESTS = 50;
const RESULTS = Number(process.env.UMBRA_BENCH_RESULTS ?? 100_000);
const RESULTS_WITH_KILL = Math.min(RESULTS, 3000);
const SAMPLE = 200;
const TARGET_SECONDS = 300;
const PATIENCE_SECONDS = 1800;
const PATH = `/v1/programs/${PROGRAM}/corrections`;

type Correction = Output<typeof routes.getCorrection>;

/**
 * A correction of many results while tests go on, and one that is killed.
 * `UMBRA_BENCH_RESULTS` sets the size, and `UMBRA_BENCH_RATE` the live requests a second.
 */
export async function corrections(): Promise<void> {
  if (!Number.isInteger(RESULTS) || RESULTS < 1000)
    throw new Error('UMBRA_BENCH_RESULTS must be a whole number, and at least 1000.');
  const folder = scratchFolder();
  const program = writeFolder(join(folder, PROGRAM), programFiles());
  const [large, small] = ['large', 'small'].map((name) => join(folder, name));
  try {
    await withSystem(program, large, (system) => takeTests(system, REAL_TESTS));
    cpSync(large, small, { recursive: true });
    const started = performance.now();
    const events = await copySessions(large, RESULTS);
    detail(
      `copied ${REAL_TESTS} real tests into ${RESULTS} results of ${LENGTH} items, in ${events} events, in ${secondsSince(started).toFixed(0)} s`,
    );
    await withSystem(program, large, correctUnderLoad);

    await copySessions(small, RESULTS_WITH_KILL);
    const killedAt = await withSystem(program, small, killInMidJob);
    await withSystem(program, small, (system) => checkAfterKill(system, killedAt));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function correctUnderLoad(system: System): Promise<void> {
  const { platform, database } = system;
  const ids = await sessionIds(database);
  const live = new LiveTests(platform);
  // The first tests run on code that is not compiled yet.
  await live.during(() => setTimeout(10_000));
  const alone = await live.during(() => setTimeout(Math.min(60_000, 10_000 + RESULTS)));
  const dryRun = await live.during(() => order(platform, true));
  const job = await live.during(async () => {
    await order(platform, false);
    return waitFor(platform, ({ status }) => status === 'done');
  });

  const pace = (seconds: number): string =>
    `${seconds.toFixed(1)} s, ${((1000 * seconds) / RESULTS).toFixed(2)} ms for each`;
  const allowed = (TARGET_SECONDS * RESULTS) / 100_000;
  report(
    `a correction of ${RESULTS} results took ${pace(job.seconds)}`,
    `${allowed} s`,
    job.seconds <= allowed && (job.result.revised ?? 0) >= RESULTS,
  );
  detail(
    `its dry run moved ${dryRun.result.preview?.moved} results, and took ${pace(dryRun.seconds)}`,
  );
  detail(
    `${REQUESTS_PER_SECOND} live requests a second alone: ${describeLatencies(alone.latenciesMs)}`,
  );
  detail(`during the dry run: ${describeLatencies(dryRun.latenciesMs, alone.latenciesMs)}`);
  report(
    `during the correction: ${describeLatencies(job.latenciesMs, alone.latenciesMs)}`,
    'no request waits a second',
    quantile(job.latenciesMs, 1) < 1000,
  );
  await checkRevisions(system, ids);
}

/** Gives the time by which the server was dead. */
async function killInMidJob({ server, platform }: System): Promise<Date> {
  await order(platform, false);
  await waitFor(platform, ({ progress }) => progress >= 0.3);
  await server.stop('SIGKILL');
  return new Date();
}

async function checkAfterKill(system: System, killedAt: Date): Promise<void> {
  const started = performance.now();
  const { revised } = await waitFor(system.platform, ({ status }) => status === 'done');
  const [{ before }] = await system.database.query<{ before: number }>(
    `SELECT count(*) AS before FROM events WHERE type = 'ResultRevised' AND recorded_at < $1`,
    [killedAt],
  );
  report(
    `killed after ${before} of ${RESULTS_WITH_KILL} results, the job was done ${secondsSince(started).toFixed(1)} s after the restart, and counts ${revised}`,
    'killed in mid-job, and all counted',
    before > 0 && before < RESULTS_WITH_KILL && revised === RESULTS_WITH_KILL,
  );
  await checkRevisions(system, await sessionIds(system.database));
}

async function checkRevisions(
  { platform, database }: System,
  ids: readonly string[],
): Promise<void> {
  const [{ once }] = await database.query<{ once: number }>(
    `SELECT count(*) AS once FROM unnest($1::text[]) wanted (name)
     WHERE (SELECT count(*) FROM events WHERE stream = name COLLATE "C" AND type = 'ResultRevised') = 1`,
    [ids.map(streams.session)],
  );
  report(
    `${once} of ${ids.length} results have exactly one new revision`,
    'all',
    once === ids.length,
  );

  const errors: number[] = [];
  for (let k = 0; k < SAMPLE; k++) {
    const id = ids[Math.floor(((k + Math.random()) * ids.length) / SAMPLE)];
    const { result } = await platform.get<Session>(`/v1/sessions/${id}`);
    const found = result ? [result, ...result.subscores] : [];
    const responses = (await readStream(database, streams.session(id))).flatMap(({ type, data }) =>
      type === 'ResponseRecorded' ? [{ itemId: data.itemId, score: Number(data.score) }] : [],
    );
    for (const [part, expected] of expectedEstimates(responses).entries())
      for (const figure of ['theta', 'se'] as const)
        errors.push(Math.abs((found.at(part)?.[figure] ?? Infinity) - expected[figure]));
  }
  const largest = Math.max(...errors);
  report(
    `${SAMPLE} revised results and their subscores are within ${largest.toExponential(1)} of an independent scorer`,
    '0.0001',
    largest < 1e-4,
  );
}

async function order(
  platform: DeliveryPlatform,
  dryRun: boolean,
): Promise<Output<typeof routes.correctItem>> {
  const { status, body } = await platform.send<Output<typeof routes.correctItem>>('POST', PATH, {
    ...CORRECTION,
    dryRun,
  });
  if (status >= 400) throw new Error(`The correction got ${status}: ${JSON.stringify(body)}`);
  return body;
}

async function waitFor(
  platform: DeliveryPlatform,
  isReached: (correction: Correction) => boolean,
): Promise<Correction> {
  for (
    const started = performance.now();
    secondsSince(started) < PATIENCE_SECONDS;
    await setTimeout(200)
  ) {
    const correction = await platform.get<Correction>(`${PATH}/1`);
    if (isReached(correction)) return correction;
  }
  throw new Error(`The correction is not done after ${PATIENCE_SECONDS} s.`);
}

async function sessionIds(database: Database): Promise<string[]> {
  const rows = await database.query<{ stream: string }>(
    `SELECT stream FROM events WHERE type = 'SessionStarted' AND program = $1 ORDER BY position`,
    [PROGRAM],
  );
  return rows.map(({ stream }) => streams.sessionId(stream));
}

function secondsSince(started: number): number {
  return (performance.now() - started) / 1000;
}
