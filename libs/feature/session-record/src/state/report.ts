import type { Report } from '@umbra/events';
import { reportOfTest } from '@umbra/scoring';
import type { ProgramVersion } from '../program-version';
import type { ResultState } from '../state/result-state';
import { takenTestOf } from './taken-test';

/**
 * What is reported of the session's responses, with their later scores and corrections. `missing`
 * is null for a complete test, and else lists the unanswered items that count as wrong.
 */
export function reportOf(
  state: ResultState,
  version: ProgramVersion,
  missing: readonly string[] | null,
): Report {
  return reportOfTest({
    ...takenTestOf(state, version),
    status: missing ? 'abandoned' : 'completed',
    missing: version.numbersOf(missing ?? [], 'operational'),
  });
}

/** Deep equality that allows for rounding, since another machine may have computed the recorded numbers. */
export function isNearlyEqual(a: unknown, b: unknown, tolerance: number): boolean {
  if (typeof a === 'number' && typeof b === 'number')
    return Math.abs(a - b) <= tolerance * (Number.isInteger(a) ? 1 : Math.max(1, Math.abs(a)));
  if (!a || !b || typeof a !== 'object' || typeof b !== 'object') return a === b;
  const [left, right] = [a, b] as Record<string, unknown>[];
  return Object.keys({ ...left, ...right }).every((key) =>
    isNearlyEqual(left[key], right[key], tolerance),
  );
}
