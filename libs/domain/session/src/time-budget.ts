import type { Constraint } from '@umbra/blueprint';
import type { Program } from '@umbra/program';
import { SPEED_SD, speedOf, type TimeParameters } from '@umbra/timing';
import type { SessionState } from './state';

/** An item's mean time at average speed, in whole seconds. */
export function meanSecondsOf({ alpha, beta }: TimeParameters): number {
  return Math.max(1, Math.round(Math.exp(beta + alpha ** -2 / 2)));
}

/** How many times its mean time the examinee is expected to take on an item. */
export function predictedSlowness(
  times: readonly TimeParameters[],
  steps: SessionState['steps'],
): number {
  const { mean, variance } = speedAfter(times, steps);
  return Math.exp(variance / 2 - mean);
}

function speedAfter(
  times: readonly TimeParameters[],
  steps: SessionState['steps'],
): ReturnType<typeof speedOf> {
  return speedOf(
    steps.flatMap(({ item, seconds }) => (seconds ? [{ ...times[item], seconds }] : [])),
    SPEED_SD ** 2,
  );
}

/** Keeps the rest of a test within the time that is left (van der Linden and Xiong 2013). */
export class TimeBudget {
  /** Each item's mean time at average speed, in whole seconds. */
  readonly seconds: readonly number[];
  readonly constraint: Constraint;
  private readonly meanItemSeconds: number;
  /** The mean variance of a log time. */
  private readonly logTimeVariance: number;

  constructor(
    private readonly program: Program,
    private readonly times: readonly TimeParameters[],
  ) {
    this.seconds = times.map(meanSecondsOf);
    this.meanItemSeconds = this.seconds.reduce((sum, seconds) => sum + seconds) / times.length;
    this.logTimeVariance = times.reduce((sum, { alpha }) => sum + alpha ** -2, 0) / times.length;
    const rule = {
      kind: 'tally',
      key: 'time',
      units: [...times.keys()],
      weights: this.seconds,
      lower: 0,
      upper: Infinity,
    } as const;
    this.constraint = { id: 'time.limitSeconds', place: { file: 'program.yaml' }, rules: [rule] };
  }

  /** The most that `seconds` may sum to over a shadow test of this length. An answer without a time counts with its expected time. */
  limit({ steps, fieldTest }: Pick<SessionState, 'steps' | 'fieldTest'>, length: number): number {
    const { limitSeconds, caution } = this.program.settings.time;
    const speed = speedAfter(this.times, steps);
    const slowness = predictedSlowness(this.times, steps);
    const fieldTestSeconds = (fieldTest?.positions ?? []).map(
      (_, k) => fieldTest?.steps[k]?.seconds || this.meanItemSeconds * slowness,
    );
    const spent = [
      ...fieldTestSeconds,
      ...steps.map(({ item, seconds }) => seconds || this.seconds[item] * slowness),
    ].reduce((sum, seconds) => sum + seconds, 0);
    const error = Math.sqrt(
      speed.variance + this.logTimeVariance / Math.max(1, length - steps.length),
    );
    const given = steps.reduce((sum, { item }) => sum + this.seconds[item], 0);
    return (
      given + Math.floor((Number(limitSeconds) - spent) / (slowness * Math.exp(caution * error)))
    );
  }
}
