import { z } from 'zod';
import { percent } from '../finding';
import { flagRateOf, MIN_RESPONSES } from '../flag-rate';
import {
  compareAndAdd,
  emptyHistogram,
  histogramSchema,
  thresholdFromShoulder,
  upperThreshold,
} from '../histogram';
import { defineMonitor } from '../monitor';
import { timesIn } from '../residuals';

/** Shares of `honestFlagRate`. High speed gets the most, because it is what finds real suspects. */
const FAST_SHARE = 0.55;
const SLOW_SHARE = 0.02;
/** The shares that high speed may take where speeds are skewed, and where their tail is longer still. */
const [SKEWED_SHARE, MAX_FAST_SHARE] = [0.7, 0.85];

/** Flags an examinee whose speed is unusually high or low for their ability (van der Linden 2007). */
export const speedMonitor = defineMonitor({
  name: 'speed',
  version: 2,
  kinds: ['speed'],
  programState: {
    schema: z.object({ fast: histogramSchema, slow: histogramSchema }),
    initial: () => ({ fast: emptyHistogram(), slow: emptyHistogram() }),
  },

  onTestEnded({ version, trustedResponses, speed, expectedSpeed }, { program: histograms }) {
    const rateOf = (share: number): number => flagRateOf(version, share);
    const timedResponses = timesIn(trustedResponses).length;
    if (rateOf(FAST_SHARE) === 0 || timedResponses < MIN_RESPONSES) return [];

    // The posterior mean varies by the prior's variance less the posterior's.
    const z =
      (speed.mean - expectedSpeed.mean) / Math.sqrt(expectedSpeed.variance - speed.variance);
    const fast = compareAndAdd(
      histograms.fast,
      z,
      thresholdFromShoulder(histograms.fast, {
        model: rateOf(FAST_SHARE),
        skewed: rateOf(SKEWED_SHARE),
        observed: rateOf(MAX_FAST_SHARE),
      }),
    );
    const slow = compareAndAdd(
      histograms.slow,
      -z,
      upperThreshold(histograms.slow, rateOf(SLOW_SHARE)),
    );
    const unusual = fast ?? slow;
    if (!unusual) return [];

    const { statistic, threshold, rates } = unusual;
    const [timeRatio, expectedTimeRatio] = [Math.exp(-speed.mean), Math.exp(-expectedSpeed.mean)];
    const [expected, seen] = [100 * expectedTimeRatio, 100 * timeRatio];
    return [
      {
        kind: 'speed',
        statistic,
        threshold,
        message: `This test taker worked unusually ${fast ? 'fast' : 'slowly'}: each item took about ${percent(timeRatio)} of its usual time, where others of their ability take ${percent(expectedTimeRatio)}.`,
        evidence: { timeRatio, timedResponses },
        review: {
          comparisons: [{ measure: 'Time on an item, % of the usual', expected, seen }],
          ...rates,
        },
      },
    ];
  },
});
