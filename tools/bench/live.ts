import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { DATA } from '@umbra/testing';
import { Cluster, SERVICE_NAMES } from '../cluster/cluster';
import { addressOf, ADMIN_KEY, scratchFolder, serve, umbra } from '../system-tests/support';
import { detail, report } from './report';

const SCIENCE = join(DATA, 'science');

interface Load {
  readonly responses: number;
  readonly responsesPerSecond: number;
  readonly repeats: number;
  readonly latencyMs: { p50: number; p99: number; max: number };
}

async function run(...args: string[]): Promise<string> {
  const { status, stdout, stderr } = await umbra(args);
  if (status !== 0) throw new Error(stderr);
  return stdout;
}

/** Durable responses over HTTP on science, with the services, the database and the load on one machine. */
export async function live(): Promise<void> {
  const folder = scratchFolder();
  const args = [SCIENCE, '--data-dir', join(folder, 'embedded')];
  const cluster = new Cluster(folder, ADMIN_KEY);
  let server = await serve(args);
  try {
    await measure('embedded', await addressOf(server));
    for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
      await server.stop(signal);
      const started = performance.now();
      server = await serve(args);
      const seconds = (performance.now() - started) / 1000;
      report(
        `embedded: ready ${seconds.toFixed(1)} s after a restart that follows ${signal}`,
        'within 5 s',
        seconds <= 5,
      );
    }
    await server.stop();

    await cluster.start();
    const [selection, operations] = await Promise.all(
      SERVICE_NAMES.map((name) => cluster.add(name)),
    );
    await run('publish', SCIENCE, `--url=${operations.url}`);
    await measure('Kafka cluster', selection.url);
  } finally {
    await server.stop();
    await cluster.stop();
    rmSync(folder, { recursive: true });
  }
}

async function measure(system: string, url: string): Promise<void> {
  const drive = async (...options: string[]): Promise<Load> =>
    JSON.parse(await run('drive', SCIENCE, `--url=${url}`, '--json', ...options)) as Load;
  const describe = ({ responses, repeats, latencyMs: { p50, p99, max } }: Load): string =>
    `${responses} responses, ${repeats} repeated; median ${p50.toFixed(1)} ms, p99 ${p99.toFixed(1)} ms, worst ${max.toFixed(0)} ms`;

  const flatOut = await drive('--examinees=640', '--concurrency=32');
  report(
    `${system}: ${flatOut.responsesPerSecond.toFixed(0)} durable responses a second, from a cold process`,
    '400',
    flatOut.responsesPerSecond >= 400,
  );
  detail(describe(flatOut));
  // 207 requests hold 200 responses, as each test of 30 also has its start.
  const steady = await drive('--examinees=300', '--concurrency=50', '--rate=207', '--seed=2');
  report(
    `${system}: p99 of ${steady.latencyMs.p99.toFixed(1)} ms at ${steady.responsesPerSecond.toFixed(0)} responses a second`,
    'under 50 ms',
    steady.latencyMs.p99 < 50,
  );
  detail(describe(steady));
}
