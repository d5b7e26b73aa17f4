import { execFile } from 'node:child_process';
import { resolve } from 'node:path';

export interface CommandResult {
  readonly status: unknown;
  readonly stdout: string;
  readonly stderr: string;
}

/** Runs the built `umbra` command, in this environment. */
export function runCommand(
  args: readonly string[],
  env: NodeJS.ProcessEnv = process.env,
): Promise<CommandResult> {
  const options = { env, maxBuffer: 1e8 };
  return new Promise((done) =>
    execFile(
      process.execPath,
      [resolve('dist/umbra.js'), ...args],
      options,
      (error, stdout, stderr) => done({ status: error?.code ?? 0, stdout, stderr }),
    ),
  );
}

/** What a command printed. If it failed, this throws with its output. */
export async function outputOf(command: Promise<CommandResult>): Promise<string> {
  const { status, stdout, stderr } = await command;
  if (status !== 0) throw new Error(stderr + stdout);
  return stdout;
}
