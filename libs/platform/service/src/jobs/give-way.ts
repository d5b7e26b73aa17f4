import { readFileSync } from 'node:fs';
import { getPriority, setPriority } from 'node:os';

// A worker imports this to give way to the threads that answer test takers. Only on Linux has a
// thread a priority of its own: elsewhere, this would slow the whole process.
if (process.platform === 'linux') setPriority(Math.min(19, getPriority() + 10));

let takenMs = 0;

/** How long this thread has waited for a core since the last call. It is 0 where the system does not say. */
export function takeYieldedMs(): number {
  try {
    const [, nanoseconds] = readFileSync('/proc/thread-self/schedstat', 'utf8').split(' ');
    const sinceMs = Number(nanoseconds) / 1e6 - takenMs || 0;
    takenMs += sinceMs;
    return sinceMs;
  } catch {
    return 0;
  }
}
