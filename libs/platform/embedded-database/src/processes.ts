import { spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { closeSync, lchownSync, openSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';

/**
 * PostgreSQL refuses to run as root. It then runs under an id that belongs to no account, so that
 * no other process of the machine shares its rights. Only initdb needs a named one.
 */
export const isRoot = process.getuid?.() === 0;
export const SERVER_USER_ID = 64_517;
export const NOBODY_USER_ID = 65_534;

/**
 * Starts one of PostgreSQL's programs on a folder. Under root, the folder is first given to the
 * user `id`.
 */
export function spawnPostgresProgram(
  program: string,
  cluster: string,
  args: (within: string) => string[],
  { id, log }: { id: number; log: string },
): ChildProcess {
  if (isRoot) handOver(cluster, id);
  const [folder, output] = [openSync(cluster, 'r'), openSync(log, 'a', 0o600)];
  try {
    // Through an open descriptor, the user can reach the folder even if it may not enter a parent,
    // such as /root.
    return spawn(program, args(isRoot ? '/proc/self/fd/3' : cluster), {
      ...(isRoot && { uid: id, gid: id }),
      cwd: '/',
      env: { LC_ALL: 'C', TZ: 'UTC' },
      stdio: ['ignore', output, output, folder],
      // A terminal's Ctrl-C must reach the server first, which then stops the database.
      detached: true,
    });
  } finally {
    closeSync(folder);
    closeSync(output);
  }
}

function handOver(folder: string, id: number): void {
  if (statSync(folder).uid === id) return;
  for (const name of [...readdirSync(folder, { recursive: true, encoding: 'utf8' }), ''])
    lchownSync(join(folder, name), id, id);
}

/** A process's command line, or an empty string if it has ended. */
export function commandLineOf(pid: number): string {
  if (process.platform !== 'linux')
    return spawnSync('ps', ['-ww', '-o', 'command=', '-p', String(pid)], { encoding: 'utf8' })
      .stdout;
  return textOf(`/proc/${pid}/cmdline`);
}

/**
 * A file's text, or an empty string if it is gone. Files of a running process may vanish at any
 * moment.
 */
function textOf(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** Reads the process id and the state from the server's postmaster.pid. */
export function readPidFile(cluster: string): { path: string; pid: number; ready: boolean } {
  const path = join(cluster, 'postmaster.pid');
  const lines = textOf(path).split('\n');
  return { path, pid: Number(lines[0]), ready: lines[7]?.trim() === 'ready' };
}
