import { speedOf } from '@umbra/timing';
import { probit } from 'simple-statistics';
import { percent, type Evidence } from '../finding';
import { flagRateOf, MIN_RESPONSES } from '../flag-rate';
import {
  compareAndAdd,
  emptyHistogram,
  histogramSchema,
  thresholdFromLowerHalf,
  type Unusual,
} from '../histogram';
import { defineMonitor, type EndedTest } from '../monitor';
import { timesIn, type ObservedResponse, type Residual } from '../residuals';

const FLAG_RATE_SHARE = 0.05;
const MIN_SUSPECT_RESPONSES = 2;

/** Flags an examinee who does better and goes faster on the suspect items than on the rest. */
export const preknowledgeMonitor = defineMonitor({
  name: 'preknowledge',
  version: 1,
  kinds: ['preknowledge'],
  programState: { schema: histogramSchema, initial: emptyHistogram },

  onTestEnded(test, { program: histogram }) {
    const { version, responses, trustedResponses } = test;
    const flagRate = flagRateOf(version, FLAG_RATE_SHARE);
    const suspect = responses.filter((response) => response.suspect);
    if (flagRate === 0 || !areEnough(suspect, trustedResponses)) return [];

    const suspectResiduals = test.residuals.filter((_, k) => responses[k].suspect);
    const byScore = scoreContrast(test, suspect, suspectResiduals);
    const byTime = speedContrast(suspect, trustedResponses);
    // A response time says about twice as much about a leak as a score does.
    const statistic = byTime === null ? byScore : (byScore + 2 * byTime) / Math.sqrt(5);
    const threshold = thresholdFromLowerHalf(histogram, flagRate);
    const unusual = compareAndAdd(histogram, statistic, threshold);
    return unusual
      ? [{ kind: 'preknowledge', statistic, threshold, ...describe(suspectResiduals, unusual) }]
      : [];
  },
});

function areEnough(suspect: readonly unknown[], trusted: readonly unknown[]): boolean {
  return suspect.length >= MIN_SUSPECT_RESPONSES && trusted.length >= MIN_RESPONSES;
}

/** The signed likelihood ratio test of equal ability on both sets of items (Sinharay 2017). */
function scoreContrast(
  { version, responses, trustedResponses }: EndedTest,
  suspect: readonly ObservedResponse[],
  suspectResiduals: readonly Residual[],
): number {
  const [onSuspect, onTrusted, onAll] = [suspect, trustedResponses, responses].map((subset) => {
    const logs = version.grid.patternLogLikelihood(subset);
    const node = logs.reduce((best, log, k) => (log > logs[best] ? k : best), 0);
    return { node, log: logs[node] };
  });
  const signedRatio =
    Math.sign(onSuspect.node - onTrusted.node) *
    Math.sqrt(Math.max(0, 2 * (onSuspect.log + onTrusted.log - onAll.log)));
  // With few items the statistic is too large, so it is capped at the z value of getting full marks
  // on all suspect items.
  const allFullMarks = suspectResiduals.reduce((p, residual) => p * pFullMarks(residual), 1);
  return Math.min(signedRatio, probit(1 - Math.max(allFullMarks, 1e-12) / 2));
}

/** The z statistic of the difference in speed between both sets of items. */
function speedContrast(
  suspect: readonly ObservedResponse[],
  trusted: readonly ObservedResponse[],
): number | null {
  const [suspectTimes, trustedTimes] = [timesIn(suspect), timesIn(trusted)];
  if (!areEnough(suspectTimes, trustedTimes)) return null;
  const [onSuspect, onTrusted] = [speedOf(suspectTimes, Infinity), speedOf(trustedTimes, Infinity)];
  return (onSuspect.mean - onTrusted.mean) / Math.sqrt(onSuspect.variance + onTrusted.variance);
}

function pFullMarks({ probabilities }: Residual): number {
  return probabilities[probabilities.length - 1];
}

function describe(
  suspect: readonly Residual[],
  { rates }: Unusual,
): Pick<Evidence, 'message' | 'evidence' | 'review'> {
  const fullMarks = suspect.filter(
    ({ score, probabilities }) => score === probabilities.length - 1,
  ).length;
  const expected = suspect.reduce((sum, residual) => sum + pFullMarks(residual), 0);
  const logRatios = suspect.flatMap(({ time }) => (time ? [time.z * time.sd] : []));
  const timeRatio = Math.exp(logRatios.reduce((sum, log) => sum + log, 0) / logRatios.length);
  const pace =
    logRatios.length > 0 ? `, in ${percent(timeRatio)} of the time that their pace suggests` : '';
  return {
    message: `This test taker may have known leaked items. They got ${fullMarks} of ${suspect.length} suspect items right, where ${expected.toFixed(1)} were expected${pace}.`,
    evidence: {
      suspectItems: suspect.length,
      fullMarks,
      expectedFullMarks: expected,
      ...(logRatios.length > 0 && { timeRatio }),
    },
    review: {
      comparisons: [
        { measure: 'Suspect items with full marks', expected, seen: fullMarks },
        ...(logRatios.length > 0
          ? [{ measure: 'Time on them, % of their own pace', expected: 100, seen: 100 * timeRatio }]
          : []),
      ],
      ...rates,
    },
  };
}
