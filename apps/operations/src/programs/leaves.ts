import { withoutNoise } from './without-noise';

/** Each value in nested objects, as JSON under its dotted name. A list is one value. */
export function leavesOf(object: object, prefix = ''): [string, string][] {
  return Object.entries(object).flatMap(([key, value]: [string, unknown]): [string, string][] => {
    if (value === undefined) return [];
    return typeof value === 'object' && value !== null && !Array.isArray(value)
      ? leavesOf(value, `${prefix}${key}.`)
      : [[prefix + key, JSON.stringify(value, withoutNoise)]];
  });
}
