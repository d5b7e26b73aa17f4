import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import process from 'node:process';
import { pathToFileURL } from 'node:url';
import { bundle } from '../bundle.mjs';

/**
 * Starts one PostgreSQL for each worker. One for all would couple them: a transaction that is open
 * in any database of a server hides newer events from the consumers of every other.
 */
export default async function startServers({ maxWorkers }) {
  const { startTestServer } = await load('libs/testing/service-testing/src/test-server.ts');
  const servers = await Promise.all(Array.from({ length: maxWorkers }, startTestServer));
  process.env.UMBRA_TEST_SERVERS = servers.map(({ url }) => url).join(' ');
  const stop = () => Promise.all(servers.splice(0).map((server) => server.stop()));
  globalThis.stopTestServers = stop;
  for (const signal of ['SIGINT', 'SIGTERM'])
    process.once(signal, () => stop().finally(() => process.kill(process.pid, signal)));
}

/** Jest does not resolve the project's aliases in a setup file, so the module is bundled. */
async function load(file) {
  mkdirSync('.cache', { recursive: true });
  const folder = mkdtempSync('.cache/jest-');
  try {
    await bundle({ module: file }, folder);
    return await import(pathToFileURL(resolve(folder, 'module.js')).href);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
