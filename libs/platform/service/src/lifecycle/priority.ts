import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { getPriority, setPriority } from 'node:os';

/** Gives this process less of the CPU whenever another one wants it. */
export function lowerPriority(): void {
  const nice = Math.min(19, getPriority() + 10);
  setPriority(nice);
  if (process.platform !== 'linux') return;
  // On Linux each thread has a priority of its own, and V8's compilers have started by now.
  ifAllowed(() => {
    for (const thread of readdirSync('/proc/self/task'))
      ifAllowed(() => setPriority(Number(thread), nice));
  });
  // Linux may divide the CPU between process sessions (autogroups) before it looks at threads.
  // Lower the session's priority too, but only if this process leads it, so that unrelated
  // processes are not slowed.
  ifAllowed(() => {
    const [, , , session] = readFileSync('/proc/self/stat', 'utf8')
      .replace(/.*\) /s, '')
      .split(' ');
    if (Number(session) === process.pid) writeFileSync('/proc/self/autogroup', String(nice));
  });
}

/** A thread may have ended, and a sandbox may hide these files. The service works all the same. */
function ifAllowed(change: () => void): void {
  try {
    change();
  } catch {
    // It keeps the priority that it had.
  }
}
