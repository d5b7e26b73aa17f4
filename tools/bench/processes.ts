import { readFileSync } from 'node:fs';
import { join } from 'node:path';

// These read /proc, so the benchmarks that use them need Linux.

export function postmasterOf(dataDir: string): number {
  return Number.parseInt(readFileSync(join(dataDir, 'postgres/postmaster.pid'), 'utf8'));
}

function about(pid: number | undefined, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return '';
  }
}

function withDescendants(pid: number | undefined): number[] {
  const children = about(pid, `task/${pid}/children`).split(' ').filter(Boolean).map(Number);
  return [Number(pid), ...children.flatMap(withDescendants)];
}

/** Resident, with its descendants. A page that processes share is counted once. */
export function megabytesOf(pid: number | undefined): number {
  return withDescendants(pid).reduce(
    (sum, each) =>
      sum + (Number(/^Pss: +(\d+)/m.exec(about(each, 'smaps_rollup'))?.[1] ?? 0) * 1024) / 1e6,
    0,
  );
}

/** Of CPU so far, with its descendants, living or ended. */
export function secondsOf(pid: number | undefined): number {
  const ticks = withDescendants(pid).flatMap((each) =>
    about(each, 'stat').replace(/.*\) /, '').split(' ').slice(11, 15),
  );
  return ticks.reduce((sum, count) => sum + Number(count) / 100, 0);
}
