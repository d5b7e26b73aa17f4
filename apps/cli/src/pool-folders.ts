import { mkdir, mkdtemp, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { abbreviatedList, InputError, type SourceFile } from '@umbra/tables';
import { withFileErrors } from './files';

/**
 * Throws if `out` already has pool folders. Pools from two different splits could share items, so
 * they must not be mixed.
 */
export async function refuseEarlierPools(out: string): Promise<void> {
  const names = await withFileErrors(out, 'written', () =>
    readdir(out).catch((error: NodeJS.ErrnoException) => {
      if (error.code === 'ENOENT') return [];
      throw error;
    }),
  );
  const earlier = abbreviatedList(names.filter((name) => /^pool-\d+$/.test(name)));
  if (earlier)
    throw InputError.at(
      { file: out },
      `This folder already has ${earlier}. Remove them, or choose another --out.`,
    );
}

/** Writes every folder before it puts any in its place, because writing can fail halfway. */
export function writePoolFolders(
  out: string,
  folders: readonly { name: string; files: readonly SourceFile[] }[],
): Promise<void> {
  return withFileErrors(out, 'written', async () => {
    await mkdir(out, { recursive: true });
    const staging = await mkdtemp(join(out, '.split-'));
    try {
      for (const { name, files } of folders) {
        await mkdir(join(staging, name));
        for (const file of files) await writeFile(join(staging, name, file.name), file.bytes);
      }
      for (const { name } of folders) await rename(join(staging, name), join(out, name));
    } finally {
      await rm(staging, { recursive: true, force: true });
    }
  });
}
