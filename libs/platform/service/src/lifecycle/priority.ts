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
  // Linux may share the CPU between sessions first. A session that others began is not ours to slow.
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
