import { createHash } from 'node:crypto';
import { setStatedTimeParameters, type TimeParameters } from '@umbra/timing';
import type { Monitor } from './monitor';
import { MonitorRegistry } from './monitor-registry';
import type { MonitoredVersion } from './monitored-version';
import { rapidRespondingMonitor } from './monitors/rapid-responding.monitor';
import {
  addPace,
  emptySpeedHistograms,
  judgePace,
  paceOf,
  speedMonitor,
  type Pace,
} from './monitors/speed.monitor';
import { MONITORS } from './registry';
import { SecurityMonitors, type TestResponses } from './security-monitors';

/** A log with fewer tests than this is too short to learn an item's times and then the population in one pass. */
const FEW_TESTS = 300;

/**
 * The monitors for a log that is already complete. Live, an examinee's speed can only be compared
 * with those who came before. Here it is compared with everyone's, so the log's order does not matter.
 */
export function registryForWholeLog(
  version: MonitoredVersion,
  statedTimes: ReadonlyMap<string, TimeParameters>,
  tests: readonly TestResponses[],
): MonitorRegistry {
  let [histograms, paces] = [emptySpeedHistograms(), new Map<string, Pace>()];
  const { name, kinds } = speedMonitor;
  const collector: Monitor = {
    name,
    version: speedMonitor.version,
    kinds,
    onTestEnded(test) {
      const pace = paceOf(test);
      if (pace) addPace(histograms, pace);
      if (pace) paces.set(keyOf(test), pace);
      return [];
    },
  };
  const monitors = new SecurityMonitors(new MonitorRegistry([rapidRespondingMonitor, collector]));
  setStatedTimeParameters(monitors.timeParameters, statedTimes);
  const timed = inOrderOfHash(
    tests.filter(({ responses }) => responses.some(({ seconds }) => seconds)),
  );

  // The earlier passes learn the times and the population, and the last one measures each examinee by them.
  const passes = timed.length < FEW_TESTS ? 4 : 2;
  for (let pass = 0; pass < passes; pass++) {
    [histograms, paces] = [emptySpeedHistograms(), new Map<string, Pace>()];
    for (const test of timed) monitors.addTest(version, test);
  }

  const judged: Monitor = {
    ...collector,
    onTestEnded(test) {
      const pace = paces.get(keyOf(test));
      return pace ? judgePace(version, histograms, pace) : [];
    },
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
