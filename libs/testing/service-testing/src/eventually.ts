import { setTimeout } from 'node:timers/promises';

/** Tries until the check stops throwing. */
export async function eventually<T>(check: () => Promise<T>, seconds = 60): Promise<T> {
  for (const deadline = performance.now() + 1000 * seconds; ; await setTimeout(100)) {
    try {
      return await check();
    } catch (error) {
      if (performance.now() > deadline) throw error;
    }
  }
}
