import { constants, rmSync } from 'node:fs';
import { access, appendFile, copyFile, mkdir, mkdtemp, rename, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { InputError } from '@umbra/tables';
import { withFileErrors } from './files';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const BUFFER_CHARACTERS = 1 << 18;

export type Append<Name> = (name: Name, content: string | Uint8Array) => Promise<void>;

/**
 * Lets `write` fill the named files, and moves them into the folder only once it has succeeded.
 * Until then the folder is not touched, so a failed run leaves earlier output as it was.
 */
export async function writeOutput<Name extends string, T>(
  folder: string,
  names: readonly Name[],
  write: (append: Append<Name>) => Promise<T>,
): Promise<T> {
  await checkWritable(folder, names);
  const staging = await withFileErrors(tmpdir(), 'written', () =>
    mkdtemp(join(tmpdir(), 'umbra-')),
  );
  const abandon = (signal: NodeJS.Signals): void => {
    rmSync(staging, { recursive: true, force: true });
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.once(signal, abandon);

  const buffers = new Map(names.map((name) => [name, '']));
  const flush = async (name: Name, bytes?: Uint8Array): Promise<void> => {
    await withFileErrors(staging, 'written', () =>
      appendFile(join(staging, name), bytes ?? buffers.get(name) ?? ''),
    );
    buffers.set(name, '');
  };
  try {
    const result = await write(async (name, content) => {
      if (typeof content !== 'string') {
        await flush(name);
        return flush(name, content);
      }
      const buffered = buffers.get(name) + content;
      buffers.set(name, buffered);
      if (buffered.length > BUFFER_CHARACTERS) await flush(name);
    });
    for (const name of names) await flush(name);
    await withFileErrors(folder, 'written', () => publish(staging, folder, names));
    return result;
  } finally {
    for (const signal of SIGNALS) process.off(signal, abandon);
    await rm(staging, { recursive: true, force: true });
  }
}

/** Checks the output folder first, so that a long run does not fail at its very end. */
async function checkWritable(folder: string, names: readonly string[]): Promise<void> {
  const find = (path: string): Promise<{ isDirectory(): boolean } | null> =>
    stat(path).catch(() => null);
  let nearest = resolve(folder);
  while (!(await find(nearest))) nearest = dirname(nearest);
  if (!(await find(nearest))?.isDirectory()) {
    throw InputError.at(
      { file: folder },
      `This cannot be written: ${nearest} is a file, where a folder is needed.`,
    );
  }
  await withFileErrors(folder, 'written', () => access(nearest, constants.W_OK));
  for (const path of names.map((name) => join(folder, name))) {
    if ((await find(path))?.isDirectory())
      throw InputError.at({ file: path }, 'This cannot be written: it is a folder.');
  }
}

/** Copies every file before it renames any, because a copy can fail halfway. */
async function publish(staging: string, folder: string, names: readonly string[]): Promise<void> {
  const pending = (name: string): string => join(folder, `.${name}.${process.pid}`);
  await mkdir(folder, { recursive: true });
  try {
    for (const name of names) await copyFile(join(staging, name), pending(name));
    for (const name of names) await rename(pending(name), join(folder, name));
  } finally {
    for (const name of names) await rm(pending(name), { force: true });
  }
}
