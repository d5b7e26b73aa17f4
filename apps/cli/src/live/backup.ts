import { createReadStream, existsSync } from 'node:fs';
import { open, rename, rm } from 'node:fs/promises';
import { createInterface } from 'node:readline';
import { pipeline, type Readable } from 'node:stream';
import { createGunzip, gzipSync } from 'node:zlib';
import { BackupError, exportLog, importLog } from '@umbra/event-store';
import { fillSummaries } from '@umbra/sessions';
import { InputError } from '@umbra/tables';
import { withFileErrors } from '../files';
import { print, printJson } from '../print';
import { rebuild } from './maintenance';
import { withDatabase, type LogOptions } from './system';

export function exportTo(path: string, options: LogOptions): Promise<void> {
  if (existsSync(path))
    throw InputError.at(
      { file: path },
      'This file exists, and may be a backup. Choose another name.',
    );
  return withDatabase(options, 'any', async (database) => {
    const partial = `${path}.partial`;
    const file = await withFileErrors(path, 'written', () => open(partial, 'w', 0o600));
    try {
      // Pieces of gzip, one after another, are one gzip file.
      const events = await exportLog(database, (text) =>
        withFileErrors(path, 'written', () =>
          file.writeFile(path.endsWith('.gz') ? gzipSync(text) : text),
        ),
      );
      await withFileErrors(path, 'written', () => file.sync().then(() => rename(partial, path)));
      if (options.json) printJson({ file: path, events });
      else print(`Wrote ${events} events to ${path}.`);
    } finally {
      await file.close();
      await rm(partial, { force: true });
    }
  });
}

export async function importFrom(path: string, options: LogOptions): Promise<void> {
  const packed = await withFileErrors(path, 'read', async () => {
    const file = await open(path);
    return (
      (await file.read(Buffer.alloc(2), 0, 2).finally(() => file.close())).buffer.readUInt16BE() ===
      0x1f8b
    );
  });
  const lines = (): AsyncIterable<string> => {
    const input: Readable = packed
      ? pipeline(createReadStream(path), createGunzip(), () => undefined)
      : createReadStream(path);
    return createInterface({ input, crlfDelay: Infinity });
  };
  return withDatabase(options, 'new', async (database) => {
    const events = await importLog(database, lines, fillSummaries).catch(
      (error: NodeJS.ErrnoException) => {
        if (error instanceof BackupError)
          throw InputError.at(
            { file: path, row: error.line },
            `${error.message} Nothing was imported.`,
          );
        throw error.code?.startsWith('Z_')
          ? InputError.at({ file: path }, 'The file is cut off, or damaged. Nothing was imported.')
          : error;
      },
    );
    const parked = (await rebuild(database)).reduce((sum, consumer) => sum + consumer.parked, 0);
    if (options.json) printJson({ events, parked });
    else
      print(
        `Imported and replayed ${events} events${parked > 0 ? `, of which ${parked} are parked` : ''}.`,
      );
  });
}
