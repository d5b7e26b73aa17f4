import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isProgramFile } from '@umbra/program';
import { InputError, type SourceFile } from '@umbra/tables';

const CAUSES: Record<string, string> = {
  ENOENT: 'it does not exist',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EISDIR: 'it is a folder',
  ENOTDIR: 'it is a file, or lies under one, where a folder is needed',
  EEXIST: 'it is a file, where a folder is needed',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
};

/** Turns a failure of the file system into a problem that names the path. */
export async function onDisk<T>(
  path: string,
  verb: 'read' | 'written',
  action: () => Promise<T>,
): Promise<T> {
  try {
    return await action();
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === undefined) throw error;
    throw InputError.at({ file: path }, `This cannot be ${verb}: ${CAUSES[code] ?? message}.`);
  }
}

export async function readSourceFile(path: string, name = path): Promise<SourceFile> {
  return { name, bytes: await onDisk(path, 'read', () => readFile(path)) };
}

export async function readProgramFolder(folder: string): Promise<SourceFile[]> {
  const entries = await onDisk(folder, 'read', () => readdir(folder, { withFileTypes: true }));
  const names = entries
    .filter((entry) => !entry.isDirectory() && isProgramFile(entry.name))
    .map(({ name }) => name);
  return Promise.all(names.map((name) => readSourceFile(join(folder, name), name)));
}
