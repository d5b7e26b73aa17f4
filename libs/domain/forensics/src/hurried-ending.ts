import type { TimedObservation } from '@umbra/timing';

/** The last responses of an examinee who worked slowly, and then much faster. */
export interface HurriedEnding {
  /** The index of the first of them. */
  readonly from: number;
  readonly responses: number;
  readonly fullMarks: number;
  /** The speeds before and in the ending. */
  readonly speedBefore: number;
  readonly speed: number;
  /** The z statistic of their difference. */
  readonly z: number;
  /** How many places were tried for the change. */
  readonly candidates: number;
}

interface Answer {
  readonly time: TimedObservation | null;
  readonly hasFullMarks: boolean;
}

/** This is low, since to leave out a few sound responses costs little. An alert needs more. */
const MIN_Z = 2.3;
/** The ending must take at most about 70% of the time that the earlier pace suggests. */
const MIN_SPEED_GAIN = 0.35;
const MIN_EARLIER_TIMES = 4;
/**
 * An ending this long and this successful looks like preknowledge. It is not treated as hurried, so
 * that the monitors still see its responses.
 */
const SUCCESSFUL = { responses: 5, share: 0.85 };

/**
 * Looks for a change point in speed (Shao, Li and Cheng 2016) in the second half of a test. Only
 * someone who was slower than `usualSpeed` can have run short of time.
 */
export function hurriedEndingOf(
  answers: readonly Answer[],
  usualSpeed: number,
): HurriedEnding | null {
  const before = { times: 0, precision: 0, sum: 0 };
  for (const { time } of answers) if (time) add(before, time, 1);
  const ending = { times: 0, precision: 0, sum: 0 };
  const candidates = Math.floor(answers.length / 2);
  let best: HurriedEnding | null = null;
  let fullMarks = 0;

  for (let responses = 1; responses <= candidates; responses++) {
    const from = answers.length - responses;
    const { time, hasFullMarks } = answers[from];
    fullMarks += Number(hasFullMarks);
    if (!time) continue;
    add(before, time, -1);
    add(ending, time, 1);
    if (before.times < MIN_EARLIER_TIMES) break;
    const [speedBefore, speed] = [before.sum / before.precision, ending.sum / ending.precision];
    const z = (speed - speedBefore) / Math.sqrt(1 / before.precision + 1 / ending.precision);
    if (speedBefore < usualSpeed && speed - speedBefore > MIN_SPEED_GAIN && z > (best?.z ?? MIN_Z))
      best = { from, responses, fullMarks, speedBefore, speed, z, candidates };
  }
  return best && !isSuccessful(best) ? best : null;
}

function isSuccessful({ responses, fullMarks }: HurriedEnding): boolean {
  return responses >= SUCCESSFUL.responses && fullMarks >= SUCCESSFUL.share * responses;
}

function add(
  sums: Record<'times' | 'precision' | 'sum', number>,
  { alpha, beta, seconds }: TimedObservation,
  sign: 1 | -1,
): void {
  sums.times += sign;
  sums.precision += sign * alpha ** 2;
  sums.sum += sign * alpha ** 2 * (beta - Math.log(seconds));
}
