import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { backlogs, readLog, readStream } from '@umbra/event-store';
import { parseEvent } from '@umbra/events';
import { security } from '@umbra/security';
import { selection } from '@umbra/selection';
import {
  DeliveryPlatform,
  drain,
  placesHolding,
  restoreFormat1,
  startModules,
  startTestDatabase,
} from '@umbra/service-testing';
import { encode } from '@umbra/transport';
import { operations } from '..';

const MARKER = /^erased-[\da-f-]{36}$/;

let postgres, system, platform, database;
beforeAll(async () => {
  postgres = await startTestDatabase('empty');
  await restoreFormat1(postgres.url);
  system = await startModules([selection, security, operations], { databaseUrl: postgres.url });
  ({ platform, database } = system);
});
afterAll(async () => {
  await system?.stop();
  await postgres?.stop();
});

async function ok(method, path, body) {
  const answer = await platform.send(method, path, body);
  expect(answer).toMatchObject({ status: 200 });
  return answer.body;
}
const erase = (id, body) => ok('DELETE', `/v1/examinees/${encodeURIComponent(id)}`, body);
const start = async (program, examineeId, key, groups) =>
  (await platform.start(program, { examineeId, groups }, key)).body;
const alertsOn = async (id) =>
  (await platform.get(`/v1/programs/small/alerts?subjectId=${encodeURIComponent(id)}`)).alerts;
const eventsOf = async (stream) =>
  (await readStream(database, stream)).map(({ type, data }) => ({ type, data }));
const startOf = async ({ id }) => (await eventsOf(`session/${id}`))[0].data;

/** Answers so fast that an alert follows. */
async function rush(session) {
  for (let k = 0; k < 5; k++) session = (await platform.answer(session, 0, { seconds: 0.5 })).body;
  return session;
}

const placesOf = (text) => placesHolding(database, text);

test('an identifier leaves every table, export and backup, and the results stay', async () => {
  const id = 'Zoë/4711 ü?#%';
  const posts = [];
  const receiver = createServer(async (request, response) => {
    posts.push(await json(request));
    response.writeHead(204).end();
  })
    .listen(0, '127.0.0.1')
    .unref();
  await once(receiver, 'listening');
  await ok('PUT', '/v1/webhook', { url: `http://127.0.0.1:${receiver.address().port}/` });

  const { session: ended } = await platform.take(
    await rush(await start('small', id, undefined, { language: 'Frysk' })),
  );
  const elsewhere = await start('staged', id);
  const { session: other } = await platform.take(await start('small', `${id}0`.slice(1)));
  await drain();
  const found = await alertsOn(id);
  expect(found).toMatchObject([{ subjectId: id, sessionId: ended.id }]);
  expect(posts.map(({ data }) => data.subjectId)).toContain(id);
  const [alert] = found;
  await ok('DELETE', '/v1/webhook');
  receiver.close();

  const reason = `Seen: ${id}, twice.`;
  const { itemId } = (await eventsOf(`session/${ended.id}`))[1].data;
  await ok('PUT', `/v1/alerts/${alert.id}/status`, { status: 'confirmed', reason });
  await ok('PUT', `/v1/sessions/${ended.id}/responses/1/score`, { score: 1, reason });
  await ok('PUT', `/v1/sessions/${ended.id}/invalidation`, { reason });
  await ok('DELETE', `/v1/sessions/${ended.id}/invalidation`, { reason });
  await ok('PUT', `/v1/sessions/${other.id}/invalidation`, { reason });
  await ok('PUT', `/v1/programs/small/quarantine/${itemId}`, { reason });
  await ok('DELETE', `/v1/programs/small/quarantine/${itemId}`);
  const secrets = [id, 'Frysk', (await startOf(ended)).requestDigest];
  for (const secret of secrets) expect(await placesOf(secret)).toEqual(['public.events', 'backup']);

  // Even before an erasure, Kafka gets none of it, and every message is still a whole event.
  const log = await readLog(database, 'small', { tx: 0, position: 0 });
  expect(log.some(({ type, data }) => type === 'ItemReleased' && data.itemId === itemId)).toBe(
    true,
  );
  const messages = log.map((envelope) => String(encode(envelope)));
  for (const secret of [...secrets, 'Seen:']) expect(messages.join()).not.toContain(secret);
  for (const { type, schemaVersion, data } of messages.map((message) => JSON.parse(message)))
    expect(parseEvent(type, schemaVersion, data).type).toBe(type);

  const results = () => platform.get('/v1/programs/small/results.csv');
  const [resultsBefore, otherBefore] = [await results(), await startOf(other)];
  const answers = await Promise.all([1, 2].map(() => erase(id, { reason: `${id} asked.` })));
  expect(answers.map(({ sessions }) => sessions).sort()).toEqual([0, 2]);

  for (const secret of secrets) expect(await placesOf(secret)).toEqual([]);
  const markers = [(await startOf(ended)).examineeId, (await startOf(elsewhere)).examineeId];
  expect(markers).toEqual([expect.stringMatching(MARKER), expect.stringMatching(MARKER)]);
  expect(markers[0]).not.toBe(markers[1]);
  expect(await results()).toBe(resultsBefore.replace(id, markers[0]));
  expect(await startOf(other)).toEqual(otherBefore);
  expect(await alertsOn(id)).toEqual([]);
  expect(await alertsOn(markers[0])).toMatchObject([
    { subjectId: markers[0], history: [{ reason: 'Seen: [erased], twice.' }] },
  ]);
  expect((await eventsOf('erasures')).filter(({ data }) => data.sessions === 2)).toEqual([
    {
      type: 'ExamineeErased',
      data: { sessions: 2, by: expect.stringMatching(/^key-/), reason: '[erased] asked.' },
    },
  ]);

  await drain();
  expect(await backlogs(database, 'security', 1)).toEqual([]);
  const monitors = () => database.query('SELECT * FROM item_monitors ORDER BY program, item_id');
  const live = await monitors();
  expect(await system.umbra('audit')).toMatchObject({ status: 0 });
  expect(await system.umbra('replay')).toMatchObject({ status: 0 });
  expect(await monitors()).toEqual(live);
  expect(await placesOf(id)).toEqual([]);
});

test('an identifier that format 1 stored leaves its session, its alerts and its parked events', async () => {
  const [alert] = await alertsOn('e3');
  const { requestDigest } = await startOf({ id: alert.sessionId });
  const [{ data: raised }] = await eventsOf(`alert/${alert.id}`);
  await database.query(
    `INSERT INTO parked_events (consumer, program, stream, version, type, error)
     VALUES ('calibration', 'small', $1, 1, 'AlertRaised', 'It failed on "e3".')`,
    [`alert/${alert.id}`],
  );
  await database.query(
    `INSERT INTO findings (program, alert_id, alert) VALUES ('small', 'pending', $1)`,
    [JSON.stringify(raised)],
  );
  expect(await placesOf('"e3"')).toEqual(expect.arrayContaining(['public.events', 'backup']));

  expect(await erase('e3')).toEqual({ sessions: 1 });
  for (const secret of ['"e3"', '"e3\\"', requestDigest])
    expect(await placesOf(secret)).toEqual([]);
  const { examineeId: subjectId } = await startOf({ id: alert.sessionId });
  expect(await platform.get(`/v1/alerts/${alert.id}`)).toEqual({ ...alert, subjectId });
  await drain();
  expect(await platform.get('/v1/alerts/pending')).toMatchObject({ subjectId });
});

test('a running test goes on, and neither a repeated start nor a later alert names the examinee', async () => {
  const id = 'running-4712';
  const session = await start('small', id, 'a key');
  expect(await erase(id)).toEqual({ sessions: 1 });
  const { examineeId: marker } = await startOf(session);
  await rush(session);
  const repeated = await start('small', id, 'a key');
  expect(repeated).toMatchObject({ id: session.id, answered: 5 });
  expect((await platform.take(repeated)).session.status).toBe('completed');
  await drain();
  expect(await alertsOn(marker)).toMatchObject([{ subjectId: marker }]);
  expect(await placesOf(id)).toEqual([]);

  // With its cache empty, selection sees the erased start.
  expect(await start('small', id, 'a key')).toMatchObject({ id: session.id, status: 'completed' });
  expect((await platform.start('small', { examineeId: marker })).status).toBe(400);
  expect(await erase(marker)).toEqual({ sessions: 0 });
  expect((await startOf(await start('small', id))).seen).toEqual([]);
});

test("a short identifier changes nothing in other people's data, or in an ending's reason", async () => {
  const sessions = [];
  for (const id of ['1', 'ended', '10']) {
    const session = await start('small', id);
    await ok('POST', `/v1/sessions/${session.id}/end`);
    await ok('PUT', `/v1/sessions/${session.id}/invalidation`, { reason: '1 left at 10.1' });
    sessions.push(`session/${session.id}`);
  }
  const before = await Promise.all(sessions.map(eventsOf));
  for (const id of ['1', 'ended']) expect(await erase(id)).toEqual({ sessions: 1 });
  const after = await Promise.all(sessions.map(eventsOf));
  expect(after[0].at(-1).data.reason).toBe('[erased] left at 10.1');
  expect(after[1].slice(1)).toEqual(before[1].slice(1));
  expect(after[2]).toEqual(before[2]);
});

test('only an admin erases, and a refused request or an unknown identifier records nothing', async () => {
  const before = await eventsOf('erasures');
  for (const role of ['delivery', 'operations']) {
    const { key } = (await platform.send('POST', '/v1/keys', { role })).body;
    const client = new DeliveryPlatform(system.url, key);
    expect((await client.send('DELETE', '/v1/examinees/e0')).status).toBe(403);
  }
  expect((await platform.send('DELETE', '/v1/examinees/e0', { reason: 1 })).status).toBe(400);
  expect((await platform.send('DELETE', '/v1/examinees/e0%00')).status).toBe(400);
  expect(await erase('界'.repeat(200))).toEqual({ sessions: 0 });
  expect(await eventsOf('erasures')).toEqual(before);
});

test('the log refuses every other change, also within an erasure', async () => {
  const FIRST = `WHERE type = 'SessionStarted' AND program = 'staged'`;
  const rename = `UPDATE events SET data = data || '{"examineeId": "x"}' ${FIRST}`;
  await expect(database.query(rename)).rejects.toThrow(/append-only/);
  for (const statement of [
    `UPDATE events SET data = data || '{"seed": "x"}' ${FIRST}`,
    `UPDATE events SET recorded_at = now() ${FIRST}`,
    `UPDATE events SET packed = '' ${FIRST}`,
    `DELETE FROM events ${FIRST}`,
    'TRUNCATE events',
  ])
    await expect(
      database.transaction(async (sql) => {
        await sql.query(`SELECT set_config('umbra.erasing', pg_current_xact_id()::text, true)`);
        await sql.query(statement);
      }),
    ).rejects.toThrow(/append-only/);
});
