import type { PoolGrid } from '@umbra/irt';
import { SPEED_SD } from '@umbra/timing';
import { percent, type ExamineeFinding } from './finding';
import { fastness, personMisfit, preknowledge, timeMisfit } from './person-statistics';
import { expectedScore, timesIn, type Observed, type Residual } from './residuals';
import {
  addToTraffic,
  emptyTraffic,
  mirroredThreshold,
  thresholdOf,
  type Traffic,
} from './traffic';

/**
 * How the share of honest examinees who may be flagged is spent. Speed is what finds real suspects.
 * A fifth is held back, since thresholds lag behind a population that changes during the day.
 */
export const SHARES = {
  fast: 0.55,
  slow: 0.02,
  times: 0.06,
  fit: 0.06,
  preknowledge: 0.05,
  rapid: 0.02,
};

export type Traffics = Record<'fast' | 'slow' | 'times' | 'fit' | 'preknowledge', Traffic>;

export function emptyTraffics(): Traffics {
  return {
    fast: emptyTraffic(),
    slow: emptyTraffic(),
    times: emptyTraffic(),
    fit: emptyTraffic(),
    preknowledge: emptyTraffic(),
  };
}

type Verdict = Pick<ExamineeFinding, 'kind' | 'statistic' | 'threshold' | 'message' | 'evidence'>;

/** The most specific thing that is odd about a finished test. Its statistics join the traffic, in place. */
export function checkExaminee(
  traffics: Traffics,
  { grid, speedVariance, flagRate }: { grid: PoolGrid; speedVariance: number; flagRate: number },
  answers: readonly Observed[],
  residuals: readonly Residual[],
): Verdict | null {
  const trusted = answers.filter(({ suspect }) => !suspect);
  const times = timesIn(trusted);
  const theta = residuals.reduce((sum, residual) => sum + residual.theta, 0) / residuals.length;
  const speed = fastness(times, speedVariance);
  const values = {
    fast: speed === null ? null : speed / SPEED_SD,
    slow: speed === null ? null : -speed / SPEED_SD,
    times: timeMisfit(times),
    fit: personMisfit(grid.items, trusted, theta),
  };
  const passed = (name: keyof typeof values): Pick<Verdict, 'statistic' | 'threshold'> | null => {
    const statistic = values[name];
    if (statistic === null) return null;
    const threshold = thresholdOf(
      traffics[name],
      SHARES[name] * flagRate,
      name === 'fast' || name === 'slow' ? Math.sqrt(speedVariance) / SPEED_SD : 1,
    );
    addToTraffic(traffics[name], statistic);
    return statistic > threshold ? { statistic, threshold } : null;
  };
  const [fast, slow, pattern, fit] = (['fast', 'slow', 'times', 'fit'] as const).map(passed);

  const known = preknowledge(grid, answers, residuals);
  const limit =
    known === null
      ? Infinity
      : mirroredThreshold(traffics.preknowledge, SHARES.preknowledge * flagRate);
  if (known !== null) addToTraffic(traffics.preknowledge, known);
  if (known !== null && known > limit)
    return {
      kind: 'preknowledge',
      statistic: known,
      threshold: limit,
      ...describePreknowledge(residuals.filter((_, k) => answers[k].suspect)),
    };

  const pace = fast ?? slow;
  if (pace) {
    const timeRatio = Math.exp(-Number(speed));
    const message = `This test taker worked unusually ${fast ? 'fast' : 'slowly'}: each item took about ${percent(timeRatio)} of its usual time.`;
    return {
      kind: 'speed',
      ...pace,
      message,
      evidence: { timeRatio, timedResponses: times.length },
    };
  }
  if (pattern) {
    const [quick, long] = [-1, 1].map(
      (sign) => residuals.filter(({ time }) => time && sign * time.z > 2).length,
    );
    const message = `This test taker's times are unusually uneven: of ${times.length} answers, ${quick} came much faster and ${long} much slower than their own pace suggests.`;
    return {
      kind: 'time-pattern',
      ...pattern,
      message,
      evidence: { timedResponses: times.length, muchFaster: quick, muchSlower: long },
    };
  }
  if (!fit) return null;
  const [above, below] = [1, -1].map(
    (sign) =>
      residuals.filter(
        ({ score, chances }) =>
          chances[score] < 0.25 && sign * (score - expectedScore(chances)) > 0,
      ).length,
  );
  const message = `This test taker's answers do not fit one level of ability: ${above + below} of them were unexpected (${above} good on items that were hard for them, ${below} poor on easy ones).`;
  return {
    kind: 'person-fit',
    ...fit,
    message,
    evidence: { responses: answers.length, unexpectedlyHigh: above, unexpectedlyLow: below },
  };
}

function describePreknowledge(suspect: readonly Residual[]): Pick<Verdict, 'message' | 'evidence'> {
  const fullMarks = suspect.filter(({ score, chances }) => score === chances.length - 1).length;
  const expected = suspect.reduce((sum, { chances }) => sum + chances[chances.length - 1], 0);
  const logs = suspect.flatMap(({ time }) => (time ? [time.z * time.sd] : []));
  const timeRatio = Math.exp(logs.reduce((sum, log) => sum + log, 0) / logs.length);
  const pace =
    logs.length > 0 ? `, in ${percent(timeRatio)} of the time that their pace suggests` : '';
  return {
    message: `This test taker may have known leaked items. They got ${fullMarks} of ${suspect.length} suspect items right, where ${expected.toFixed(1)} were expected${pace}.`,
    evidence: {
      suspectItems: suspect.length,
      fullMarks,
      expectedFullMarks: expected,
      ...(logs.length > 0 && { timeRatio }),
    },
  };
}
