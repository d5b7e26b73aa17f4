import { createHash } from 'node:crypto';
import { setStatedTimeParameters, type TimeParameters } from '@umbra/timing';
import type { Detection } from './finding';
import type { Monitor } from './monitor';
import { MonitorRegistry } from './monitor-registry';
import type { MonitoredVersion } from './monitored-version';
import { rapidRespondingMonitor } from './monitors/rapid-responding.monitor';
import { speedMonitor } from './monitors/speed.monitor';
import { MONITORS } from './registry';
import { SecurityMonitors, type TestResponses } from './security-monitors';

/**
 * The monitors for a log that is already complete. Live, an examinee's speed can only be compared
 * with those who came before. Here it is compared with everyone's, so the log's order does not matter.
 */
export function registryForWholeLog(
  version: MonitoredVersion,
  statedTimes: ReadonlyMap<string, TimeParameters>,
  tests: readonly TestResponses[],
): MonitorRegistry {
  const monitors = new SecurityMonitors(
    new MonitorRegistry([rapidRespondingMonitor, speedMonitor]),
  );
  setStatedTimeParameters(monitors.timeParameters, statedTimes);
  const timed = inOrderOfHash(
    tests.filter(({ responses }) => responses.some(({ seconds }) => seconds)),
  );

  // The first pass learns the population, and the second judges each examinee by it.
  for (const test of timed) monitors.addTest(version, test);
  const detections = new Map<string, Detection[]>();
  for (const test of timed) {
    const found = monitors.addTest(version, test).filter(({ kind }) => kind === 'speed');
    if (found.length > 0) detections.set(keyOf(test), found);
  }

  const { name, kinds } = speedMonitor;
  const judged: Monitor = {
    name,
    version: speedMonitor.version,
    kinds,
    onTestEnded: (test) => detections.get(keyOf(test)) ?? [],
  };
  return new MonitorRegistry(MONITORS.map((monitor) => (monitor.name === name ? judged : monitor)));
}

/** A retaker's tests share one name in a log, so their first responses tell them apart. */
function keyOf({ session, responses }: TestResponses): string {
  return JSON.stringify([
    session,
    ...responses.slice(0, 2).map(({ itemId, seconds }) => [itemId, seconds]),
  ]);
}

/** An order that is as good as random, and is the same however the log was sorted. */
function inOrderOfHash(tests: readonly TestResponses[]): TestResponses[] {
  return tests
    .map((test) => ({ test, hash: createHash('sha256').update(keyOf(test)).digest('hex') }))
    .sort((a, b) => (a.hash < b.hash ? -1 : 1))
    .map(({ test }) => test);
}
