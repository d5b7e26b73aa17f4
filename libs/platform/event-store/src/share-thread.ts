import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 2;

/**
 * Goes through the values, and lets other work run every few milliseconds. Under `umbra serve` the
 * consumers' thread also answers test takers, who would otherwise wait for a whole batch.
 */
export async function forEachSharingThread<T>(
  values: Iterable<T>,
  work: (value: T) => unknown,
): Promise<void> {
  let sliceEnd = performance.now() + SLICE_MS;
  for (const value of values) {
    await work(value);
    if (performance.now() < sliceEnd) continue;
    await setImmediate();
    sliceEnd = performance.now() + SLICE_MS;
  }
}
