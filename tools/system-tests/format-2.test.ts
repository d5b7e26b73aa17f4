import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { DeliveryPlatform, eventually, outputOf, scratchFolder } from '@umbra/service-testing';
import { addressOf, removeTree, serve, umbra } from './support';

// The release of format 2 wrote these, with every kind of event. The JSON has what it answered.
const STORED = 'tools/system-tests/stored';
const BACKUP = `${STORED}/every-event-2.jsonl.gz`;
const { sessions: ids, answers } = JSON.parse(
  gunzipSync(readFileSync(`${STORED}/every-event-2.json.gz`)).toString(),
);
const reason = 'After the upgrade.';

const scratch = scratchFolder();
let server;
afterEach(() => server?.stop());
afterAll(() => removeTree(scratch));

const OPEN = {
  'data folder': (data) => {
    mkdirSync(data, { mode: 0o700 });
    execFileSync('tar', ['-xJf', `${STORED}/data-folder-2.tar.xz`, '--no-same-owner', '-C', data]);
  },
  backup: (data) => outputOf(umbra(['import', BACKUP, '--data-dir', data])),
};

/** Today's answer, without what format 2 failed to list. */
function asFormat2(path, answer) {
  if (path.endsWith('/results'))
    return { results: answer.results.filter(({ cause }) => cause !== 'reopening') };
  // An import gives each event a new position, which is an action's id.
  if (path.startsWith('/v1/staff-actions'))
    return {
      actions: answer.actions
        .filter(({ action }) => action !== 'BatteryPublished')
        .map((one) => ({ ...one, id: 0 })),
    };
  return answer;
}

test.each(Object.keys(OPEN))('a %s of format 2 opens whole, and goes on', async (kind) => {
  const data = join(scratch, kind);
  await OPEN[kind](data);
  server = await serve(['--data-dir', data]);
  const platform = new DeliveryPlatform(await addressOf(server));
  const session = (name) => platform.get(`/v1/sessions/${ids[name]}`);
  const failedAudits = async () =>
    JSON.parse((await umbra(['audit', '--json', '--data-dir', data])).stdout).failed;

  for (const [path, answer] of Object.entries(answers)) {
    const now = await platform.get(path);
    if (path.endsWith('.csv')) {
      const isSaved = (line) => line.includes(ids.saved) && !answer.includes(line);
      expect(now.split('\n').filter((line) => !isSaved(line))).toEqual(answer.split('\n'));
    } else expect(asFormat2(path, now)).toMatchObject(asFormat2(path, answer));
  }
  // Format 2 failed the sessions whose estimate was older than a changed score, and passed this one, whose score is wrong.
  expect(await failedAudits()).toEqual([
    { id: ids.lapsed, faults: [expect.stringMatching(/^Correction 1 .* has not reached/)] },
  ]);

  await platform.send('POST', `/v1/sessions/${ids.paused}/resume`);
  await platform.send('POST', `/v1/sessions/${ids.abandoned}/reopen`, { reason });
  for (const name of ['runningAgain', 'abandoned', 'paused', 'heldOpen', 'saved'])
    expect((await platform.take(await session(name))).session.status).toBe('completed');
  expect((await platform.send('DELETE', '/v1/examinees/cand-done')).body).toEqual({ sessions: 1 });
  expect(await platform.get('/v1/staff-actions.csv')).not.toContain('cand-done');

  // This is the remedy that the manual gives for a correction that has lapsed.
  const [{ itemId }] = (await platform.get('/v1/programs/lapse/corrections')).corrections;
  for (const action of ['restore', 'credit'])
    await platform.send('POST', '/v1/programs/lapse/corrections', { itemId, action, reason });
  await eventually(async () =>
    expect(await platform.get('/v1/programs/lapse/corrections/3')).toMatchObject({
      status: 'done',
    }),
  );
  expect((await session('lapsed')).result.revision).toBe(2);
  expect(await failedAudits()).toEqual([]);
  expect((await platform.get('/v1/parked-events')).events).toEqual([]);
});
