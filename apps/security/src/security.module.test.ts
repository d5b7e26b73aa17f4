import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { calibration } from '@umbra/calibration-service';
import { backlogs } from '@umbra/event-store';
import { exposure } from '@umbra/exposure';
import { operations } from '@umbra/operations';
import { selection } from '@umbra/selection';
import {
  drain,
  outputOf,
  scratchFolder,
  settle,
  smallProgram,
  startModules,
  writeFolder,
} from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import { Webhook } from 'standardwebhooks';
import { security } from '.';

const BATCH = `ID,MODEL\n${[...Array(8).keys()].map((k) => `F${k},2PL`).join('\n')}\n`;

let folder, system, database, platform;
beforeAll(async () => {
  folder = scratchFolder();
  system = await startModules([selection, exposure, calibration, operations, security]);
  ({ database, platform } = system);
});
afterAll(async () => {
  await system?.stop();
  rmSync(folder, { recursive: true });
});

const command = async (...args) => JSON.parse(await outputOf(system.umbra(...args, '--json')));
const events = (program, type) =>
  database.query(
    'SELECT version, data FROM events WHERE program = $1 AND type = $2 ORDER BY position',
    [program, type],
  );
const fieldTest = async (program) =>
  (await platform.get(`/v1/programs/${program}/field-test`)).items;
const timed = (settings) => ({
  ...smallProgram(`exposure: { maxRate: 1 }\n${settings}`),
  'itemtime.csv': ['ID,ALPHA,BETA', ...[...Array(64).keys()].map((k) => `I${k},2.5,4`)].join('\n'),
});
const start = async (program, examineeId) => (await platform.start(program, { examineeId })).body;
const alertsOf = async (program, query = '') =>
  (await platform.get(`/v1/programs/${program}/alerts?${query}`)).alerts;

test('a staged leak leads to an alert, the alert to a signed webhook and a quarantine, and the item stops appearing', async () => {
  const posts = [];
  const receiver = createServer(async (request, response) => {
    posts.push({ headers: request.headers, body: await text(request) });
    response.writeHead(posts.length === 1 ? 500 : 204).end();
  })
    .listen(0, '127.0.0.1')
    .unref();
  await once(receiver, 'listening');
  const { secret } = (
    await platform.send('PUT', '/v1/webhook', {
      url: `http://127.0.0.1:${receiver.address().port}/`,
    })
  ).body;
  const files = timed('security: { autoQuarantine: true }');
  const world = writeFolder(join(folder, 'leaky'), files);
  await platform.publish('leaky', filesOf(files));
  const leaked = (await start('leaky', 'first')).next.itemId;

  await command(
    'drive',
    world,
    '--examinees=120',
    '--concurrency=4',
    `--leak=${leaked}`,
    '--leak-share=0.6',
    '--stage-after=70',
  );
  await settle();
  const found = await alertsOf('leaky', 'subject=item');
  expect(found).toMatchObject([
    {
      subjectId: leaked,
      kind: 'compromise',
      status: 'open',
      review: { comparisons: [{ measure: 'Mean score, % of full marks' }, {}] },
      autoQuarantine: { refusal: null },
      webhook: { failure: null },
    },
  ]);
  const [alert] = found;
  expect((await platform.get('/v1/programs/leaky/quarantine')).items).toMatchObject([
    { itemId: leaked, by: null, alertId: alert.id },
  ]);
  for (const id of ['a', 'b', 'c'])
    expect((await platform.take(await start('leaky', id))).items).not.toContain(leaked);

  const received = posts.map(({ body, headers }) => new Webhook(secret).verify(body, headers).data);
  expect(received).toContainEqual(
    expect.objectContaining({ id: alert.id, message: alert.message }),
  );
  await settle();
  expect(posts.filter(({ body }) => body === posts[0].body)).toHaveLength(2);
  await platform.send('DELETE', '/v1/webhook');
  receiver.close();

  const first = await platform.get(`/v1/alerts/${alert.id}/sessions?limit=5`);
  const rest = await platform.get(`/v1/alerts/${alert.id}/sessions?after=${first.next}&limit=1000`);
  const met = (await events('leaky', 'SessionCompleted'))
    .slice(alert.sinceTests)
    .filter(({ data }) => data.itemIds.includes(leaked));
  expect(first.sessions.length + rest.sessions.length).toBe(met.length);
  const [{ id, original, withoutItem }] = first.sessions;
  const log = (await platform.get('/v1/programs/leaky/responses.csv'))
    .split('\n')
    .filter((line, k) => k === 0 || (line.includes(id) && !line.includes(`,${leaked},`)));
  writeFolder(world, { 'log.csv': log.join('\n') });
  expect((await command('score', world, join(world, 'log.csv'))).scores).toMatchObject([
    { ...withoutItem, answered: 7 },
  ]);
  expect((await platform.get(`/v1/sessions/${id}`)).result).toMatchObject(original);

  const decide = (body) => platform.send('PUT', `/v1/alerts/${alert.id}/status`, body);
  const statuses = [];
  for (const body of [
    { status: 'acknowledged' },
    { status: 'confirmed' },
    { status: 'confirmed', reason: 'On a forum.' },
    { status: 'acknowledged' },
  ])
    statuses.push((await decide(body)).status);
  expect(statuses).toEqual([200, 400, 200, 409]);
  expect((await alertsOf('leaky', 'status=confirmed'))[0].history[1]).toMatchObject({
    reason: 'On a forum.',
    by: expect.stringMatching(/^key-/),
  });

  const monitors = () =>
    database.query(`SELECT item_id, state FROM item_monitors WHERE program = 'leaky' ORDER BY 1`);
  await settle();
  expect(await backlogs(database, 'security', 1)).toEqual([]);
  const [live, raised] = [await monitors(), (await alertsOf('leaky')).length];
  await command('replay');
  expect(await monitors()).toEqual(live);
  expect(await database.query('SELECT FROM findings')).toEqual([]);
  expect(await alertsOf('leaky')).toHaveLength(raised);
});

test('a rapid guesser is flagged during the test, and is kept out of calibration until the alert is dismissed', async () => {
  await platform.publish('rushed', filesOf({ ...timed(''), 'fieldtest.csv': BATCH }));
  let session = await start('rushed', 'guesser');
  while (session.answered < 4) session = (await platform.answer(session, 0, { seconds: 1 })).body;
  await drain();
  const found = await alertsOf('rushed');
  expect(found).toMatchObject([
    {
      subject: 'examinee',
      subjectId: 'guesser',
      sessionId: session.id,
      kind: 'rapid-responding',
    },
  ]);
  const [alert] = found;
  await platform.take(session);
  const counted = async (expected) => {
    await settle();
    const items = await fieldTest('rushed');
    expect(
      ['n', 'withdrawn'].map((key) => items.reduce((sum, item) => sum + item[key], 0)),
    ).toEqual(expected);
  };
  await counted([0, 3]);
  for (const [status, expected] of [
    ['dismissed', [3, 0]],
    ['confirmed', [0, 3]],
  ]) {
    await platform.send('PUT', `/v1/alerts/${alert.id}/status`, {
      status,
      reason: 'Seen on camera.',
    });
    await counted(expected);
  }
  expect([
    (await alertsOf('rushed')).length,
    (await platform.get('/v1/parked-events')).events,
  ]).toEqual([1, []]);
});

test("stated errors and group labels reach an item's baseline, and the labels are not stored there", async () => {
  const files = timed('');
  const rows = files['itempool.csv'].trim().split('\n');
  files['itempool_se.csv'] = rows
    .map((row, k) => (k === 0 ? row : row.replace(/,-?[\d.]+(?=,|$)/g, ',0.6')))
    .join('\n');
  await platform.publish('labelled', filesOf(files));
  const request = { examineeId: 'a', groups: { country: 'Portugal' } };
  const { items } = await platform.take((await platform.start('labelled', request)).body);
  await drain();
  const found = await database.query(
    `SELECT state FROM item_monitors WHERE program = 'labelled' AND item_id = $1`,
    [items[0]],
  );
  expect(found).toHaveLength(1);
  const [{ state }] = found;
  const { baseline } = JSON.parse(state).monitors['item-change'];
  expect(baseline.groups).toHaveLength(1);
  // One response leaves most of the stated variance of 0.36, where the default is 0.0225.
  expect(baseline.shift[1]).toBeGreaterThan(0.15);
  expect(state).not.toContain('Portugal');
});
