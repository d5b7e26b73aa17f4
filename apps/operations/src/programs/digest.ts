import { createHash } from 'node:crypto';
import { programFiles } from '@umbra/program';
import type { Upload } from './upload';

/**
 * Hashes an upload's program files with its overrides. The digest is stored with a
 * version, so the way to compute it must not change.
 */
export async function digestUpload(upload: Upload): Promise<string> {
  const names = upload.files.map(({ name }) => name);
  const files = await programFiles(names, (_, index) => upload.files[index]);
  files.sort((a, b) => (a.name < b.name ? -1 : 1));
  return digestOf({ files, overrides: upload.overrides });
}

export function digestOf({ files, overrides }: Upload): string {
  const hash = createHash('sha256').update(
    JSON.stringify([overrides, files.map(({ name, bytes }) => [name, bytes.length])]),
  );
  for (const { bytes } of files) hash.update(bytes);
  return hash.digest('hex');
}
