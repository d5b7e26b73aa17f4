import type { MonitoredVersion } from './monitored-version';

/** A statistic of an examinee needs at least this many responses. */
export const MIN_RESPONSES = 5;

/**
 * The rate at which one check may flag honest examinees, given its share of the setting
 * `honestFlagRate`. The shares of all checks should add up to about 0.8 at most, because thresholds
 * lag behind a population that changes during the day.
 */
export function flagRateOf({ settings }: MonitoredVersion, share: number): number {
  return share * settings.security.honestFlagRate;
}
