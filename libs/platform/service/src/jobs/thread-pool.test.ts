import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ThreadPool } from './thread-pool';

const WORKER = `
  import { threadId } from 'node:worker_threads';
  export default (task) => {
    if (task === 'hang') for (;;);
    if (task === 'crash') return new Promise(() => setImmediate(() => { throw new Error('trap'); }));
    return threadId;
  };`;

test('a thread that hangs or crashes is replaced, and a full queue refuses at once', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'threads-'));
  writeFileSync(join(folder, 'worker.mjs'), WORKER);
  const threads = new ThreadPool(pathToFileURL(join(folder, 'worker.mjs')), {
    threads: 1,
    queue: 1,
    keep: true,
  });
  const ids = [await threads.runWithin(60_000, 'id')];
  for (const [task, milliseconds, message] of [
    ['hang', 300, /aborted/],
    ['crash', 60_000, /trap/],
  ]) {
    const [failing, waiting] = [
      threads.runWithin(milliseconds, task),
      threads.runWithin(60_000, 'id'),
    ];
    await expect(threads.runWithin(60_000, 'id')).rejects.toMatchObject({ status: 503 });
    await expect(failing).rejects.toMatchObject({ message: expect.stringMatching(message) });
    ids.push(await waiting);
  }
  expect(new Set(ids).size).toBe(3);
  await threads.close();
  rmSync(folder, { recursive: true });
});
