import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import {
  ADMIN_KEY,
  DeliveryPlatform,
  eventually,
  scratchFolder,
  smallProgram,
} from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import { addressOf, ENVIRONMENT, serve, umbra } from './support';

const FILES = filesOf({
  'itempool.csv': 'ID,MODEL,a,b\nA,2PL,2,0\nB,2PL,1,0.5',
  'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,2,2',
  'program.yaml': `
exposure: { maxRate: 1 }
scores:
  scale: { slope: 100, intercept: 500 }
  levels: [{ name: Fail }, { name: Pass, from: 500 }]`,
});

const folder = scratchFolder();
let server, platform;
async function startServer() {
  server = await serve([`--data-dir=${join(folder, 'data')}`]);
  platform = new DeliveryPlatform(await addressOf(server));
}
beforeAll(startServer);
afterAll(async () => {
  await server?.stop();
  rmSync(folder, { recursive: true });
});

const attempt = (...args) => umbra(args, { ...ENVIRONMENT, UMBRA_URL: platform.url });
async function run(...args) {
  const { status, stdout, stderr } = await attempt(...args);
  expect({ status, stderr }).toMatchObject({ status: 0 });
  return stdout;
}
/** It answers A wrong, and B right. */
const takeTest = async (program, examineeId) =>
  (await platform.take((await platform.start(program, { examineeId })).body)).session;

test('the commands revise a result, list its revisions, and erase its examinee', async () => {
  await platform.publish('exam', FILES);
  const { id } = await takeTest('exam', 'candidate-1');
  // An entry joins the feed only when every older transaction has ended.
  const waitForEntries = (count) =>
    eventually(async () =>
      expect((await platform.get('/v1/programs/exam/results')).results).toHaveLength(count),
    );
  await waitForEntries(1);
  const { next } = JSON.parse(await run('results', 'exam', '--json'));

  const correction = ['correct', 'exam', 'A', '--action=rescore', '--reason=The key was wrong.'];
  expect(await attempt(...correction, '--scores=0=1,0=0')).toMatchObject({ status: 2 });
  expect(await run(...correction, '--scores=0=1,1=0', '--dry-run')).toMatch(
    /From Fail to Pass +1\n[^]*candidate-1 +4[\d.]+ Fail +5[\d.]+ Pass +\+[\d.]+ +Pass at 500/,
  );
  expect(await run(...correction, '--scores=0=1,1=0', '--parameter=a=1.5')).toBe(
    'Correction 1 is done: 1 of 1 tests revised.\n',
  );
  expect(await run('corrections', 'exam')).toMatch(/A +rescore 0=1 1=0 a=1.5 +done/);
  expect(await run('set-score', id, '2', '0', '--reason=Marked again.')).toMatch(/Revision +3/);
  expect(await run('invalidate', id, '--reason=Used a phone.')).toMatch(/\(invalidated\)/);
  expect(await run('reinstate', id, '--reason=Appeal upheld.')).not.toMatch(/invalidated/);

  // Later revisions do not change what the correction did.
  expect(await run('corrections', 'exam', '--changes=1')).toMatch(
    /Results that changed +1\n[^]*candidate-1 +4[\d.]+ Fail +5[\d.]+ Pass/,
  );

  await waitForEntries(5);
  const listed = await run('results', 'exam', `--after=${next}`);
  expect(
    [...listed.matchAll(/candidate-1 +(\d) .* {2}([a-z]+) {2}/g)].map((row) => row.slice(1)),
  ).toEqual([
    ['2', 'correction'],
    ['3', 'score'],
    ['4', 'invalidation'],
    ['5', 'reinstatement'],
  ]);

  expect(await run('erase', 'candidate-1')).toBe('The identifier is erased from 1 session.\n');
  const afterErasure = await platform.get(`/v1/programs/exam/results?after=${next}`);
  expect(afterErasure.results).toHaveLength(4);
  expect(JSON.stringify(afterErasure)).not.toContain('candidate-1');
});

test('the exam-day commands pause a room, quarantine an item after its dry run, and list what waits', async () => {
  await platform.publish('day', filesOf(smallProgram('exposure: { maxRate: 1 }')));
  for (const examineeId of ['seat-1', 'seat-2', 'next door'])
    await platform.start('day', { examineeId });
  const list = join(folder, 'room.csv');
  writeFileSync(list, 'Name,examinee_id\nA,seat-1\nB,seat-2\nC,absent\n');

  const pause = ['pause', `--file=${list}`, '--reason=Fire alarm.'];
  const [, etag] = /--if-match (\S+)/.exec(await run(...pause, '--dry-run'));
  await run('pause', 'seat-2', '--alone', '--reason=Taken ill.');
  // One person's pause does not void the room's dry run.
  expect(await run(...pause, `--if-match=${etag}`)).toBe(
    '1 test is paused.\nseat-2 was already paused, for: Taken ill.\nNo test is found for absent: check the id.\n',
  );
  await run('close', 'day', '--reason=Fire alarm.');
  expect(await run('status')).toMatch(/2 tests in day are paused[^]*day is closed/);
  expect(await run('resume', `--file=${list}`, '--reason=All clear.')).toMatch(
    /^1 test is resumed.*\nseat-2 stays paused/,
  );
  expect(JSON.parse(await run('sessions', 'day', '--paused', '--json')).sessions).toMatchObject([
    { examineeId: 'seat-2' },
  ]);

  const item = ['day', 'I7', '--reason=On a forum.'];
  const dryRun = JSON.parse(await run('quarantine', ...item, '--dry-run', '--json'));
  expect(await platform.get('/v1/programs/day/quarantine')).toEqual({ items: [] });
  expect(await run('quarantine', ...item, `--if-match=${dryRun.etag}`)).toMatch(
    /^I7 is in quarantine/,
  );
  expect(await attempt('quarantine', ...item, `--if-match=${dryRun.etag}`)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('things have changed since the dry run'),
  });
  expect(await run('release', ...item)).toBe('I7 is back in use.\n');
});

test('the exported client sends the body of a DELETE', async () => {
  await platform.publish('scripted', FILES);
  const { id } = await takeTest('scripted', 'candidate-2');
  const script = `
    import { createClient } from './dist/client.js';
    const client = createClient(${JSON.stringify({ url: platform.url, key: ADMIN_KEY })});
    const request = { params: { path: { id: '${id}' } }, body: { reason: 'By a script.' } };
    await client.PUT('/v1/sessions/{id}/invalidation', request);
    const { data } = await client.DELETE('/v1/sessions/{id}/invalidation', request);
    process.stdout.write(String(data.result.revision));`;
  expect(
    execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' }),
  ).toBe('3');
});

test('a result that is being posted when the server is killed comes again, under the same id', async () => {
  await platform.publish('posted', FILES);
  for (const examinee of ['first', 'second']) await takeTest('posted', examinee);
  const posts = [];
  const receiver = createServer(async (request, response) => {
    const { data } = await json(request);
    // The first post gets no answer.
    if (posts.push([data.examineeId, request.headers['webhook-id']]) > 1) response.end();
  });
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  try {
    const url = `http://127.0.0.1:${receiver.address().port}`;
    await platform.send('PUT', '/v1/programs/posted/result-webhook', { url, from: 'beginning' });
    await eventually(async () => expect(posts).toHaveLength(1));
    await server.stop('SIGKILL');
    await startServer();
    await eventually(async () => expect(posts).toHaveLength(3));
    expect(posts).toEqual([
      ['first', posts[0][1]],
      ['first', posts[0][1]],
      ['second', expect.any(String)],
    ]);
  } finally {
    receiver.close().closeAllConnections();
  }
});
