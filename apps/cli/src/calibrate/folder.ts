import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { abbreviatedList, InputError, type SourceFile } from '@umbra/tables';
import { readProgramFolder, withFileErrors } from '../files';
import { writeOutput } from '../output-folder';

/** It lists the hash of each file that a calibration wrote, so that the next one can tell which were edited. */
const CHECKSUMS = '.calibration.sha256';

function checksumOf({ name, bytes }: SourceFile): string {
  return `${createHash('sha256').update(bytes).digest('hex')}  ${name}`;
}

/** The program files that an earlier calibration left in the folder. Throws if it has any others. */
export async function replaceableFilesIn(out: string): Promise<string[]> {
  const files = existsSync(out) ? await readProgramFolder(out) : [];
  const written = (await readFile(join(out, CHECKSUMS), 'utf8').catch(() => '')).split('\n');
  const others = files.filter((file) => !written.includes(checksumOf(file)));
  if (others.length > 0)
    throw InputError.at(
      { file: out },
      `This folder has program files of your own, which would be lost: ${abbreviatedList(others.map(({ name }) => name))}. Choose another --out.`,
    );
  return files.map(({ name }) => name);
}

export async function writeCalibratedFolder(
  out: string,
  files: readonly SourceFile[],
): Promise<void> {
  const earlier = await replaceableFilesIn(out);
  const names = files.map(({ name }) => name);
  await writeOutput(out, [...names, CHECKSUMS], async (append) => {
    for (const file of files) {
      await append(file.name, file.bytes);
      await append(CHECKSUMS, `${checksumOf(file)}\n`);
    }
  });
  for (const name of earlier.filter((old) => !names.includes(old)))
    await withFileErrors(out, 'written', () => rm(join(out, name)));
}
