import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { append, Database, exportLog, importLog, streamVersion } from '@umbra/event-store';
import { exposure } from '@umbra/exposure';
import { selection } from '@umbra/selection';
import {
  DeliveryPlatform,
  drain,
  passTime,
  settle,
  startModules,
  startTestDatabase,
} from '@umbra/service-testing';
import { fillSummaries } from '@umbra/sessions';
import { filesOf } from '@umbra/testing';
import { Webhook } from 'standardwebhooks';
import { operations } from '..';

const FILES = filesOf({
  'itempool.csv': 'ID,MODEL,a,b\nA,2PL,1,0\nB,2PL,1.2,0.5',
  'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,2,2',
  'program.yaml': 'exposure: { maxRate: 1 }',
});

let system, platform;
const cleanUps = [];
beforeAll(async () => {
  system = await startModules([selection, exposure, operations]);
  ({ platform } = system);
});
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});
afterAll(() => system?.stop());

const start = async (program, examineeId) => (await platform.start(program, { examineeId })).body;
const takeTest = async (program, examineeId) =>
  (await platform.take(await start(program, examineeId))).session;
const invalidation = async (method, { id }, through = platform) =>
  (await through.send(method, `/v1/sessions/${id}/invalidation`, { reason: method })).body;
const resultsPath = (program, after, limit = 100) =>
  `/v1/programs/${program}/results?limit=${limit}${after ? `&after=${after}` : ''}`;
async function pageOf(count, path, through = platform) {
  const page = await through.get(path);
  expect(page.results).toHaveLength(count);
  return page;
}
const webhookPath = (program) => `/v1/programs/${program}/result-webhook`;

/** It answers with the status that `statusFor` gives, and keeps every request. */
async function startReceiver() {
  const receiver = { requests: [], statusFor: () => 204 };
  const server = createServer(async (request, response) => {
    const body = await text(request);
    const status = receiver.statusFor(JSON.parse(body).data);
    receiver.requests.push({ body, headers: request.headers, status });
    response.writeHead(status).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  cleanUps.push(() => server.close().closeAllConnections());
  receiver.url = `http://127.0.0.1:${server.address().port}/results`;
  receiver.accepted = (secret) =>
    receiver.requests
      .filter(({ status }) => status === 204)
      .map(({ body, headers }) => new Webhook(secret).verify(body, headers));
  return receiver;
}

test('the cursor gives each ending and revision once, as it was then', async () => {
  await platform.publish('order', FILES);
  const empty = await platform.get(resultsPath('order'));
  expect(empty).toEqual({ results: [], next: expect.any(String), more: false });

  const first = await takeTest('order', 'first');
  const left = await start('order', 'left');
  await invalidation('PUT', left);
  const ended = (await platform.send('POST', `/v1/sessions/${left.id}/end`, {})).body;
  const change = { score: 1, reason: 'Marked again.' };
  const rescored = (
    await platform.send('PUT', `/v1/sessions/${first.id}/responses/1/score`, change)
  ).body;
  const views = [
    first,
    ended,
    rescored,
    await invalidation('PUT', first),
    await invalidation('DELETE', left),
  ];
  await start('order', 'still running');

  const { results, next } = await pageOf(5, resultsPath('order', empty.next));
  const outcomeOf = ({ status, answered, result, endReason, noScoreReason, invalidated }) => [
    status,
    answered,
    result,
    endReason,
    noScoreReason,
    invalidated,
  ];
  expect(results.map(outcomeOf)).toEqual(views.map(outcomeOf));
  const key = expect.stringMatching(/^key-/);
  expect(
    results.map((e) => [e.sessionId, e.examineeId, e.revision, e.cause, e.by, e.reason]),
  ).toEqual([
    [first.id, 'first', 1, 'ended', null, null],
    [left.id, 'left', 1, 'ended', null, null],
    [first.id, 'first', 2, 'score', key, 'Marked again.'],
    [first.id, 'first', 3, 'invalidation', key, 'PUT'],
    [left.id, 'left', 2, 'reinstatement', key, 'DELETE'],
  ]);
  expect(new Set(results.map(({ id }) => id)).size).toBe(5);

  for (const [k, { cursor }] of results.entries())
    expect(await platform.get(resultsPath('order', cursor, 2))).toEqual({
      results: results.slice(k + 1, k + 3),
      next: results[k + 2]?.cursor ?? next,
      more: k < 2,
    });
});

test('a revision that commits late is not skipped', async () => {
  await platform.publish('late', FILES);
  const slow = await takeTest('late', 'slow');
  const { next } = await pageOf(1, resultsPath('late'));
  await system.database.transaction(async (sql) => {
    const stream = `session/${slow.id}`;
    const report = { result: null, noScoreReason: 'no-scored-items' };
    const data = {
      revision: 2,
      report,
      invalidated: false,
      cause: 'score',
      by: 'me',
      reason: 'Late.',
    };
    const target = { program: 'late', stream, expected: await streamVersion(sql, stream) };
    await append(sql, target, [{ type: 'ResultRevised', data }]);
    expect((await takeTest('late', 'quick')).status).toBe('completed');
    expect(await platform.get(resultsPath('late', next))).toEqual({
      results: [],
      next,
      more: false,
    });
  });
  const { results } = await pageOf(2, resultsPath('late', next));
  expect(results.map(({ examineeId }) => examineeId)).toEqual(['slow', 'quick']);
});

test('bad requests are refused, and record nothing', async () => {
  await platform.publish('bad', FILES);
  await platform.publish('other', FILES);
  const { url } = await startReceiver();
  const { next } = await platform.get(resultsPath('other'));
  const statusOf = async (...request) => (await platform.send(...request)).status;
  for (const after of ['7', next.slice(0, -1), `X${next.slice(1)}`, '00000000'])
    expect(await statusOf('GET', resultsPath('other', after))).toBe(400);
  expect((await platform.send('GET', resultsPath('bad', next))).body).toMatchObject({
    status: 400,
    detail: expect.stringContaining('another program'),
  });
  expect(await statusOf('GET', resultsPath('none'))).toBe(404);
  expect(await statusOf('PUT', webhookPath('none'), { url })).toBe(404);
  for (const body of [{ url: 'no address' }, { url, after: next }, { url, from: 'yesterday' }])
    expect(await statusOf('PUT', webhookPath('bad'), body)).toBe(400);
  expect(await statusOf('PUT', webhookPath('other'), { url, from: 'now', after: next })).toBe(400);
  const { key } = (await platform.send('POST', '/v1/keys', { role: 'operations' })).body;
  const staff = new DeliveryPlatform(system.url, key);
  expect((await staff.send('PUT', webhookPath('bad'), { url })).status).toBe(403);
  expect(await statusOf('DELETE', webhookPath('bad'))).toBe(200);
  for (const program of ['bad', 'other', 'none'])
    expect(await streamVersion(system.database, `result-webhook/${program}`)).toBe(0);
});

test('the webhook posts the same entries in order, and waits at one that fails', async () => {
  await platform.publish('posted', FILES);
  const path = webhookPath('posted');
  const receiver = await startReceiver();
  const { url } = receiver;
  await takeTest('posted', 'examinee-before');
  await pageOf(1, resultsPath('posted'));
  receiver.statusFor = ({ examineeId }) => (examineeId === 'examinee-2' ? 500 : 204);
  const set = (await platform.send('PUT', path, { url })).body;
  expect(set).toMatchObject({ url, backlog: 0, failure: null });
  await takeTest('posted', 'examinee-1');
  await invalidation('PUT', await takeTest('posted', 'examinee-2'));
  const { results } = await pageOf(4, resultsPath('posted'));

  const warnings = async () => (await platform.get('/v1/status')).warnings;
  await drain();
  await passTime(1);
  const { failure, ...rest } = await platform.get(path);
  expect(rest).toEqual({ url, after: results[1].cursor, backlog: 2 });
  expect(failure.message).toMatch(/500/);
  expect(failure.attempts).toBeGreaterThan(1);
  const wait = Date.parse(failure.nextAttemptAt) - Date.parse(failure.lastAttemptAt);
  expect(wait).toBe(1000 * 2 ** (failure.attempts - 1));
  expect(await warnings()).toEqual([expect.stringContaining('result webhook of posted')]);
  expect(receiver.accepted(set.secret).map(({ data }) => data)).toEqual([results[1]]);
  const refused = receiver.requests.splice(0).slice(1);
  expect(new Set(refused.map(({ headers }) => headers['webhook-id']))).toEqual(
    new Set([results[2].id]),
  );

  // Setting it again makes a new secret, and skips nothing.
  const { secret } = (await platform.send('PUT', path, { url })).body;
  receiver.statusFor = () => 204;
  await settle();
  expect(await platform.get(path)).toMatchObject({ backlog: 0, failure: null });
  expect(await warnings()).toEqual([]);
  expect(receiver.accepted(secret)).toEqual([
    { type: 'result.recorded', timestamp: results[2].recordedAt, data: results[2] },
    { type: 'result.revised', timestamp: results[3].recordedAt, data: results[3] },
  ]);

  const removed = (await platform.send('DELETE', path)).body;
  expect(removed).toMatchObject({ url: null, after: results[3].cursor });
  const stored = await system.database.query(
    `SELECT DISTINCT program, data::text LIKE '%examinee-%' AS named FROM events WHERE stream = 'result-webhook/posted'`,
  );
  expect(stored).toEqual([{ program: '', named: false }]);
});

test('cursors and the webhook go on in a restored backup, where two replicas post each entry once', async () => {
  await platform.publish('kept', FILES);
  const path = webhookPath('kept');
  const receiver = await startReceiver();
  const sessions = [];
  for (const examinee of ['a', 'b', 'c']) sessions.push(await takeTest('kept', examinee));
  const { results } = await pageOf(3, resultsPath('kept'));
  receiver.statusFor = ({ examineeId }) => (examineeId === 'a' ? 204 : 503);
  const { secret } = (await platform.send('PUT', path, { url: receiver.url, from: 'beginning' }))
    .body;
  await drain();
  expect((await platform.get(path)).backlog).toBe(2);

  let backup = '';
  await exportLog(system.database, async (part) => void (backup += part));
  await platform.send('DELETE', path);
  await invalidation('PUT', sessions[0]);
  const [lost] = (await pageOf(1, resultsPath('kept', results[2].cursor))).results;

  const postgres = await startTestDatabase();
  cleanUps.push(() => postgres.stop());
  const database = await Database.open(postgres.url);
  await importLog(database, () => backup.trimEnd().split('\n'), fillSummaries).finally(() =>
    database.close(),
  );
  receiver.statusFor = () => 204;
  const replicas = await Promise.all(
    [1, 2].map(() => startModules([operations], { databaseUrl: postgres.url })),
  );
  cleanUps.push(...replicas.map(({ stop }) => stop));
  const restored = replicas[0].platform;

  // This event takes the stream and version of the one that the backup lacks.
  await invalidation('PUT', sessions[0], restored);
  const later = (await pageOf(3, resultsPath('kept', results[0].cursor), restored)).results;
  expect(later.slice(0, 2)).toEqual(results.slice(1));
  expect(later[2]).toMatchObject({ sessionId: lost.sessionId, revision: lost.revision });
  expect(later[2].id).not.toBe(lost.id);
  expect((await restored.send('GET', resultsPath('kept', lost.cursor))).body).toMatchObject({
    status: 409,
    detail: expect.stringContaining('start again'),
  });
  expect((await restored.send('PUT', path, { url: receiver.url, after: lost.cursor })).status).toBe(
    409,
  );

  // The backup holds a failed attempt, so the next one is not due at once.
  await settle();
  expect((await restored.get(path)).backlog).toBe(0);
  expect(receiver.accepted(secret).map(({ data }) => data)).toEqual([results[0], ...later]);
});
