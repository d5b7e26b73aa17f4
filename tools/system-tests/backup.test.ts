import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import {
  eventually,
  DeliveryPlatform,
  scratchFolder,
  smallProgram,
  writeFolder,
} from '@umbra/service-testing';
import { addressOf, serve, umbra } from './support';

const scratch = scratchFolder();
const [before, after, backup] = ['before', 'after', 'log.jsonl.gz'].map((name) =>
  join(scratch, name),
);
const servers = [];
afterEach(() => Promise.all(servers.splice(0).map((server) => server.stop())));
afterAll(() => rmSync(scratch, { recursive: true }));

async function start(...args) {
  servers.push(await serve(...args));
  return new DeliveryPlatform(await addressOf(servers.at(-1)));
}

test('exported, imported and replayed, a system has the same results and counts, and its open sessions go on', async () => {
  const old = await start([
    writeFolder(join(scratch, 'small'), smallProgram()),
    '--data-dir',
    before,
  ]);
  const { key } = (await old.send('POST', '/v1/keys', { role: 'delivery' })).body;
  const sessions = [];
  for (let k = 0; k < 12; k++)
    sessions.push(
      (
        await old.take(
          (await old.start('small', { examineeId: `é\u2028"${k}"` }, `start-${k}`)).body,
          k < 10 ? 8 : 3,
        )
      ).session,
    );
  expect(sessions.map(({ answered }) => answered).join('')).toBe('888888888833');
  const read = async (platform) => [
    await platform.get('/v1/programs/small/results.csv'),
    await platform.get('/v1/programs/small/exposure'),
  ];
  // The counts follow the log, so they are at rest only once they include the last two starts.
  const stood = await eventually(async () => {
    const [results, exposure] = await read(old);
    expect(exposure).toMatchObject({ sessions: 10, active: 2, eligibilityTests: 10 });
    expect(results).toContain(sessions[11].id);
    return [results, exposure];
  });
  expect((await umbra(['export', backup, '--data-dir', before])).stdout).toMatch(
    /^Wrote \d+ events/,
  );
  expect((await umbra(['export', backup, '--data-dir', before])).stderr).toMatch(
    /This file exists/,
  );
  expect((await umbra(['import', backup, '--data-dir', before])).stderr).toMatch(/not empty/);

  const text = gunzipSync(readFileSync(backup)).toString();
  for (const [damaged, message] of [
    [text.replace(/"score": 1/, '"score": 0'), /checksum/],
    [text.replace(/[^\n]+\n$/, ''), /ends early/],
    [readFileSync(backup).subarray(0, 2000), /cut off/],
  ]) {
    writeFileSync(join(scratch, 'damaged'), damaged);
    expect(await umbra(['import', join(scratch, 'damaged'), '--data-dir', after])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(message),
    });
  }

  expect((await umbra(['import', backup, '--data-dir', after])).stdout).toMatch(
    /^Imported and replayed \d+ events\./,
  );
  const restored = await start(['--data-dir', after]);
  expect(await read(restored)).toEqual(stood);
  const delivery = new DeliveryPlatform(restored.url, key);
  for (const session of sessions)
    expect(await delivery.get(`/v1/sessions/${session.id}`)).toEqual(session);
  expect((await delivery.start('small', { examineeId: 'é\u2028"11"' }, 'start-11')).body.id).toBe(
    sessions[11].id,
  );
  expect((await delivery.take(sessions[11])).session.status).toBe('completed');
  await eventually(async () => expect((await read(restored))[1].sessions).toBe(11));
  expect((await umbra(['audit', '--data-dir', after])).stdout).toBe('12 of 12 sessions pass.\n');
});

test('a stored backup, with field tests, alerts, stages and a section, opens whole', async () => {
  const data = join(scratch, 'stored');
  expect(
    (await umbra(['import', 'tools/system-tests/stored/backup-1.jsonl.gz', '--data-dir', data]))
      .stdout,
  ).toMatch(/ events\.\n$/);
  const platform = await start(['--data-dir', data]);
  const answers = JSON.parse(readFileSync('tools/system-tests/stored/backup-1.json', 'utf8'));
  for (const [path, answer] of Object.entries(answers))
    await eventually(async () => expect(await platform.get(path)).toMatchObject(answer), 20);
  const open = Object.values(answers).filter(({ next }) => next);
  expect(open).toHaveLength(2);
  for (const session of open)
    expect((await platform.take(session)).session.status).toBe('completed');
  expect((await umbra(['audit', '--data-dir', data])).stdout).toBe('7 of 7 sessions pass.\n');
});
