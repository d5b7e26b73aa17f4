import { z } from 'zod';
import { percent, type ExamineeDetection } from '../finding';
import { flagRateOf, MIN_RESPONSES } from '../flag-rate';
import {
  addToHistogram,
  compare,
  emptyHistogram,
  histogramSchema,
  thresholdFromShoulder,
  totalCount,
  upperThreshold,
} from '../histogram';
import { defineMonitor, type EndedTest } from '../monitor';
import type { MonitoredVersion } from '../monitored-version';
import { timesIn } from '../residuals';

/**
 * The shares of `honestFlagRate` for `thresholdFromShoulder`. High speed gets the most, because it is
 * what finds real suspects. Among few tests the share that is flagged varies much by chance, and
 * the tail is hardly known, so it gets less there.
 */
const FAST_SHARES = {
  few: { tests: 600, model: 0.55, skewed: 0.45, observed: 0.55, exponential: 0.1 },
  many: { tests: 1500, model: 0.55, skewed: 0.7, observed: 0.85, exponential: 0.7 },
};
const SLOW_SHARE = 0.02;

const histogramsSchema = z.object({ fast: histogramSchema, slow: histogramSchema });
type SpeedHistograms = z.infer<typeof histogramsSchema>;

export function emptySpeedHistograms(): SpeedHistograms {
  return { fast: emptyHistogram(), slow: emptyHistogram() };
}

/** Flags an examinee whose speed is unusually high or low for their ability (van der Linden 2007). */
export const speedMonitor = defineMonitor({
  name: 'speed',
  version: 2,
  kinds: ['speed'],
  programState: { schema: histogramsSchema, initial: emptySpeedHistograms },

  onTestEnded(test, { program: histograms }) {
    const pace = paceOf(test);
    if (!pace) return [];
    const detections = judgePace(test.version, histograms, pace);
    addPace(histograms, pace);
    return detections;
  },
});

/** An examinee's speed against that of others of their ability. A time ratio is a share of the usual time. */
export type Pace = Readonly<
  Record<'z' | 'timeRatio' | 'expectedTimeRatio' | 'timedResponses', number>
>;

/** Null if the test has too few times, or examinees are not judged. */
export function paceOf({
  version,
  trustedResponses,
  speed,
  expectedSpeed,
}: EndedTest): Pace | null {
  const timedResponses = timesIn(trustedResponses).length;
  if (flagRateOf(version, 1) === 0 || timedResponses < MIN_RESPONSES) return null;
  return {
    // The posterior mean varies by the prior's variance less the posterior's.
    z: (speed.mean - expectedSpeed.mean) / Math.sqrt(expectedSpeed.variance - speed.variance),
    timeRatio: Math.exp(-speed.mean),
    expectedTimeRatio: Math.exp(-expectedSpeed.mean),
    timedResponses,
  };
}

export function addPace({ fast, slow }: SpeedHistograms, { z }: Pace): void {
  addToHistogram(fast, z);
  addToHistogram(slow, -z);
}

export function judgePace(
  version: MonitoredVersion,
  histograms: SpeedHistograms,
  { z, timeRatio, expectedTimeRatio, timedResponses }: Pace,
): ExamineeDetection<'speed'>[] {
  const rates = fastRatesOf(version, totalCount(histograms.fast));
  const fast = compare(histograms.fast, z, thresholdFromShoulder(histograms.fast, rates));
  const slowRate = flagRateOf(version, SLOW_SHARE);
  const unusual = fast ?? compare(histograms.slow, -z, upperThreshold(histograms.slow, slowRate));
  if (!unusual) return [];

  const [expected, seen] = [100 * expectedTimeRatio, 100 * timeRatio];
  return [
    {
      kind: 'speed',
      statistic: unusual.statistic,
      threshold: unusual.threshold,
      message: `This test taker worked unusually ${fast ? 'fast' : 'slowly'}: each item took about ${percent(timeRatio)} of its usual time, where others of their ability take ${percent(expectedTimeRatio)}.`,
      evidence: { timeRatio, timedResponses },
      review: {
        comparisons: [{ measure: 'Time on an item, % of the usual', expected, seen }],
        ...unusual.rates,
      },
    },
  ];
}

/** Each rate moves evenly from its share among few tests to its share among many. */
function fastRatesOf(
  version: MonitoredVersion,
  tests: number,
): Parameters<typeof thresholdFromShoulder>[1] {
  const { few, many } = FAST_SHARES;
  const way = Math.min(Math.max((tests - few.tests) / (many.tests - few.tests), 0), 1);
  const rateOf = (name: keyof typeof few): number =>
    flagRateOf(version, few[name] + way * (many[name] - few[name]));
  // Among many tests, the threshold rises only once clearly too many exceed it: by their count's square root.
  const chance = way > 0 ? way * Math.sqrt(rateOf('observed') / tests) : 0;
  return {
    model: rateOf('model'),
    skewed: rateOf('skewed'),
    observed: rateOf('observed') + chance,
    exponential: rateOf('exponential'),
  };
}
