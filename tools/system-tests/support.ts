import { execFileSync, spawnSync } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { ADMIN_KEY, runCommand } from '@umbra/service-testing';
import { isCallerSetting } from '../caller-settings.mjs';
import { Child } from '../cluster/child';
import { UMBRA } from '../cluster/cluster';

export const hasKafka = Boolean(process.env.UMBRA_TEST_KAFKA);

export const ENVIRONMENT: NodeJS.ProcessEnv = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !isCallerSetting(name))),
  UMBRA_ADMIN_KEY: ADMIN_KEY,
};

export function umbra(args: string[], env = ENVIRONMENT): ReturnType<typeof runCommand> {
  return runCommand(args, env);
}

export function serve(
  args: string[],
  options: ConstructorParameters<typeof Child>[2] = {},
  command = [process.execPath, UMBRA],
): Promise<Child> {
  return new Child([...command, 'serve', '--port=0', ...args], /^Ready/m, {
    env: ENVIRONMENT,
    ...options,
  }).start();
}

export async function addressOf(server: Child): Promise<string> {
  return (await server.waitFor(/^Address +(\S+)/m))[1];
}

/** For a folder with packages in it. Node takes several times as long over so many files. */
export function removeTree(folder: string): void {
  execFileSync('rm', ['-rf', folder]);
}

/** Gives the folder a node_modules of its own, by hard links where the file system allows. */
export function copyPackagesTo(folder: string): void {
  // If ours is a symbolic link, a copy of the link would let an install there empty the original.
  const paths = [`${realpathSync('node_modules')}/.`, join(folder, 'node_modules')];
  if (spawnSync('cp', ['-al', ...paths]).status !== 0)
    execFileSync('cp', ['-a', '--remove-destination', ...paths]);
}
