import type { Settings } from '@umbra/program';
import { SessionError } from '../state/session-error';
import type { StartRequest } from './start-request';

/** As wide as the grid on which ability is estimated. */
const SDS_FROM_MEAN = 10;
/** A platform may ask for a flat prior by a very large SD. */
const WIDEST_IN_SDS = 100;

/** Refuses a prior that cannot be meant for the program's scale, such as a scaled score sent as ability. */
export function checkPrior(
  field: 'prior' | 'selectionPrior',
  sent: StartRequest['prior'],
  settings: Settings,
): void {
  const { prior } = settings;
  const [lowest, highest] = abilityRangeOf(settings);
  checkRange(`${field}.mean`, sent?.mean, lowest, highest);
  // A program may state a very large SD to get a flat prior. A session must still be able to ask
  // for an ordinary SD.
  checkRange(
    `${field}.sd`,
    sent?.sd,
    Math.min(prior.sd, 1) / 100,
    Math.max(WIDEST_IN_SDS * prior.sd, highest - lowest),
  );
}

/** The abilities that a test may start from. */
export function abilityRangeOf({ prior, estimator }: Settings): [lowest: number, highest: number] {
  return [
    Math.min(prior.mean - SDS_FROM_MEAN * prior.sd, estimator.bounds[0]),
    Math.max(prior.mean + SDS_FROM_MEAN * prior.sd, estimator.bounds[1]),
  ];
}

export function checkRange(
  field: string,
  value: number | undefined,
  from: number,
  to: number,
): void {
  const [least, most] = [from, to].map((limit) => Number(limit.toPrecision(6)));
  if (value !== undefined && (value < least || value > most))
    throw new SessionError(
      'invalid',
      field,
      `On this program's ability scale it must be from ${least} to ${most}, and it is ${value}.`,
    );
}
