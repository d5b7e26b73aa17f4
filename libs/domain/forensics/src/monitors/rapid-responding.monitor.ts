import type { TimeParameters } from '@umbra/timing';
import { cumulativeStdNormalProbability } from 'simple-statistics';
import { z } from 'zod';
import type { Evidence } from '../finding';
import { flagRateOf } from '../flag-rate';
import { defineMonitor } from '../monitor';
import type { MonitoredVersion } from '../monitored-version';

const FLAG_RATE_SHARE = 0.02;
/** The share of rapid responses from an examinee who is guessing, and the least from anyone. */
const RAPID_WHEN_GUESSING = 0.7;
const RAPID_BY_ACCIDENT = 0.01;
/** A run is late if it starts after this share of the test. */
const LATE = 0.6;

/** The responses since the CUSUM was last 0. Most sessions never have any. */
const runSchema = z.object({
  cusum: z.number(),
  responses: z.int(),
  rapid: z.int(),
  /** How many of them would be rapid in normal work. */
  expected: z.number(),
});
type Run = z.infer<typeof runSchema>;

/** Flags an examinee, during the test, who answers too fast to read. It is a CUSUM (Page 1954). */
export const rapidRespondingMonitor = defineMonitor({
  name: 'rapid-responding',
  version: 2,
  kinds: ['rapid-responding'],
  sessionState: {
    schema: runSchema,
    initial: () => ({ cusum: 0, responses: 0, rapid: 0, expected: 0 }),
  },

  onResponse(response, { sessions }) {
    const { version, session, position, seconds, timeParameters, speedVariance } = response;
    if (!timeParameters || !seconds) return null;
    const isRapid = seconds < rapidSeconds(timeParameters);
    if (!isRapid && !sessions.has(session)) return null;

    const run = sessions.getOrCreate(session);
    const usual = rapidWhenWorking(timeParameters, speedVariance);
    run.cusum += Math.log(
      isRapid ? RAPID_WHEN_GUESSING / usual : (1 - RAPID_WHEN_GUESSING) / (1 - usual),
    );
    run.responses++;
    run.rapid += Number(isRapid);
    run.expected += usual;
    if (run.cusum <= 0) sessions.delete(session);

    // A run can start at any response, and reaches the threshold with a probability of at most e^-threshold.
    const threshold = Math.log(version.length / flagRateOf(version, FLAG_RATE_SHARE));
    if (run.cusum < threshold) return null;
    return {
      ...describe(run, version),
      threshold,
      // Blind guesses say nothing about an item, and the lucky ones would look like a leak.
      excludesTest: true,
      // A late run may come from a lack of time, which only the whole test can show.
      waitsForEnd: position - run.responses >= LATE * version.length,
    };
  },
});

function describe(
  { cusum, responses, rapid, expected }: Run,
  { length }: MonitoredVersion,
): Omit<Evidence<'rapid-responding'>, 'threshold'> {
  return {
    kind: 'rapid-responding',
    statistic: cusum,
    message: `This test taker answered ${rapid} of their last ${responses} items too fast to have read them, so their score may be too low.`,
    evidence: { rapidResponses: rapid, responses },
    review: {
      comparisons: [{ measure: 'Answers too fast to have been read', expected, seen: rapid }],
      honestRate: Math.min(length * Math.exp(-cusum), 1),
    },
  };
}

/** A response is rapid below a tenth of the item's median time, and at most ten seconds (Wise and Ma 2012). */
function rapidSeconds({ beta }: TimeParameters): number {
  return Math.min(0.1 * Math.exp(beta), 10);
}

/** The chance of a rapid response in normal work. */
function rapidWhenWorking(time: TimeParameters, speedVariance: number): number {
  const sd = Math.sqrt(time.alpha ** -2 + speedVariance);
  const byModel = cumulativeStdNormalProbability((Math.log(rapidSeconds(time)) - time.beta) / sd);
  return Math.min(RAPID_BY_ACCIDENT + 2 * byModel, RAPID_WHEN_GUESSING);
}
