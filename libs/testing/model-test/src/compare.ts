/** Umbra integrates on another grid than the model does. */
const TOLERANCE = 1e-5;

/** Whether `actual` has all that `expected` has. Numbers may differ by the tolerance. */
export function isClose(expected: unknown, actual: unknown, tolerance = TOLERANCE): boolean {
  if (typeof expected === 'number' && typeof actual === 'number')
    return Math.abs(expected - actual) <= tolerance;
  if (!expected || !actual || typeof expected !== 'object') return expected === actual;
  if (Array.isArray(expected) && expected.length !== (actual as unknown[]).length) return false;
  return Object.entries(expected).every(([key, value]) =>
    isClose(value, (actual as Record<string, unknown>)[key], tolerance),
  );
}

export function expectClose(what: string, expected: unknown, actual: unknown): void {
  check(
    isClose(expected, actual),
    () => `${what} should be\n${JSON.stringify(expected)}\nand is\n${JSON.stringify(actual)}`,
  );
}

export function check(holds: boolean, fault: string | (() => string)): asserts holds {
  if (!holds) throw new Error(typeof fault === 'string' ? fault : fault());
}
