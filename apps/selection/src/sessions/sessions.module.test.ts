import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { exposure } from '@umbra/exposure';
import { operations } from '@umbra/operations';
import { replayLog } from '@umbra/service';
import {
  scratchFolder,
  settle,
  smallProgram,
  startModules,
  storeAsPlainRows,
  writeFolder,
} from '@umbra/service-testing';
import { Checker, filesOf } from '@umbra/testing';
import { parse } from 'csv-parse/sync';
import { selection } from '..';
import { auditFaults } from '../testing/audit-faults';

const FILES = filesOf(smallProgram());
const folder = scratchFolder();
let system, platform, database;
beforeAll(async () => {
  system = await startModules([selection, exposure, operations]);
  ({ platform, database } = system);
  await platform.publish('small', FILES);
});
afterAll(async () => {
  await system?.stop();
  rmSync(folder, { recursive: true });
});

let examinees = 0;
const start = async (program = 'small', body = {}) =>
  (await platform.start(program, { examineeId: `e${examinees++}`, ...body })).body;
const appended = async () =>
  (await database.query(`SELECT count(*) FROM events WHERE type <> 'EligibilityUpdated'`))[0].count;
const exposureOf = (program) => platform.get(`/v1/programs/${program}/exposure`);
const command = (...args) => system.umbra(...args, '--json');
const json = async (...args) => JSON.parse((await command(...args)).stdout);

test('a test runs to a result that meets the blueprint, and that `score` gives again from the export', async () => {
  await platform.publish('exported', FILES);
  const { status, body: first } = await platform.start('exported', { examineeId: '=cmd|x' });
  expect([status, first]).toEqual([
    201,
    {
      id: expect.any(String),
      status: 'active',
      answered: 0,
      next: { position: 1, itemId: expect.any(String), stimulusId: first.next.stimulusId },
      result: null,
    },
  ]);
  const { session, items } = await platform.take(first);
  expect(session).toEqual({
    id: first.id,
    status: 'completed',
    endReason: 'length',
    answered: 8,
    next: null,
    result: {
      theta: expect.any(Number),
      se: expect.any(Number),
      subscores: [],
      provisional: false,
      revision: 1,
    },
  });
  expect(await platform.get(`/v1/sessions/${first.id}`)).toEqual(session);
  expect(new Checker(FILES).broken(items)).toEqual([]);
  const retake = await platform.take(await start('exported', { examineeId: '=cmd|x' }));

  const log = await platform.get('/v1/programs/exported/responses.csv');
  expect(parse(log, { columns: true })[0]).toMatchObject({
    examinee_id: "'=cmd|x",
    item_id: items[0],
    score: '0',
    seconds: '12.5',
  });
  writeFileSync(join(folder, 'log.csv'), log);
  const { scores } = await json(
    'score',
    writeFolder(join(folder, 'exported'), smallProgram()),
    join(folder, 'log.csv'),
  );
  expect(scores).toMatchObject(
    [session, retake.session].map(({ id, result }) => ({
      examineeId: '=cmd|x',
      sessionId: id,
      ...result,
    })),
  );
  expect(
    parse(await platform.get('/v1/programs/exported/results.csv'), { columns: true })[0],
  ).toMatchObject({ status: 'completed', theta: String(session.result.theta) });
  expect(
    (await platform.get(`/v1/sessions/${first.id}/responses`)).responses.map(
      ({ itemId }) => itemId,
    ),
  ).toEqual(items);
});

test('the same request again gets the same answer and records nothing, even later on', async () => {
  const starts = await Promise.all(
    [1, 2, 3].map(() => platform.start('small', { examineeId: 'twice' }, 'key-1')),
  );
  expect(starts.map(({ status, body }) => [status, body])).toEqual(
    Array(3).fill([201, starts[0].body]),
  );
  const second = (await platform.answer(starts[0].body, 1)).body;
  const last = (await platform.take(second, 6)).session;
  const done = (await platform.answer(last, 0)).body;
  const before = await appended();
  expect(await platform.answer(starts[0].body, 1)).toMatchObject({ status: 200, body: second });
  expect(await platform.answer(last, 0)).toMatchObject({ status: 200, body: done });
  expect((await platform.start('small', { examineeId: 'other' }, 'key-1')).status).toBe(409);
  expect(await appended()).toBe(before);
});

test('a bad request gets a problem document that names the field, and appends nothing', async () => {
  const first = await start();
  const session = (await platform.answer(first, 1)).body;
  const allButFive = [...Array(59).keys()].map((i) => `I${i}`);
  const before = await appended();
  for (const [status, field, request] of [
    ...[6, -1, 0.5].map((score) => [422, 'score', () => platform.answer(session, score)]),
    ...['', null, undefined].map((score) => [400, 'score', () => platform.answer(session, score)]),
    [400, 'seconds', () => platform.answer(session, 1, { seconds: -1 })],
    [400, 'secs', () => platform.answer(session, 1, { secs: 1 })],
    [409, 'itemId', () => platform.answer(session, 1, { itemId: first.next.itemId })],
    [409, 'position', () => platform.answer(first, 0)],
    [409, 'position', () => platform.answer(first, 1, { seconds: 3 })],
    [
      409,
      'position',
      () => platform.answer({ ...session, next: { ...session.next, position: 3 } }, 1),
    ],
    [400, 'examineeId', () => platform.start('small', {})],
    [400, 'examineeId', () => platform.start('small', { examineeId: 'a\0' })],
    [400, 'prior.sd', () => platform.start('small', { examineeId: 'a', prior: { sd: 0 } })],
    [
      422,
      'excludeItems',
      () => platform.start('small', { examineeId: 'a', excludeItems: allButFive }),
    ],
    [400, undefined, () => platform.send('POST', '/v1/programs/small/sessions', '{"examineeId":')],
    [
      404,
      undefined,
      () =>
        platform
          .start("no'; --", { examineeId: 'a' })
          .then(() => platform.start('none', { examineeId: 'a' })),
    ],
    [404, undefined, () => platform.answer({ ...session, id: 'none' }, 1)],
    [415, 'Content-Type', () => platform.send('PUT', '/v1/programs/small', {})],
    [400, 'limit', () => platform.send('GET', '/v1/programs/small/sessions?limit=0')],
  ]) {
    const { headers, body } = await request();
    expect(headers.get('content-type')).toMatch(/^application\/problem\+json/);
    expect([body.status, body.errors?.[0].field]).toEqual([status, field]);
  }
  const broken = await platform.upload(
    'small',
    filesOf({
      ...smallProgram(),
      'itempool.csv': smallProgram()['itempool.csv'].replace('I3,2PL', 'I3,9PL'),
    }),
  );
  expect(broken).toMatchObject({
    status: 422,
    body: { problems: [{ file: 'itempool.csv', row: 5, column: 'MODEL' }] },
  });
  const impossible = await platform.upload(
    'small',
    filesOf({
      ...smallProgram(),
      'constraints.csv': `${smallProgram()['constraints.csv']}X,Number,Item,INDEX < 3,3,3`,
    }),
  );
  expect(impossible).toMatchObject({
    status: 422,
    body: { detail: expect.stringMatching(/can meet X/) },
  });
  expect(await appended()).toBe(before);
  expect(await platform.get(`/v1/sessions/${session.id}`)).toEqual(session);
});

test('a prior and excluded items hold for their session alone', async () => {
  await platform.publish('free', filesOf(smallProgram('exposure: { maxRate: 1 }')));
  const [low, high, plain] = await Promise.all(
    [{ prior: { mean: -2 } }, { prior: { mean: 2, sd: 0.5 } }, {}].map(async (body) =>
      platform.take(await start('free', body)),
    ),
  );
  expect(low.items[0]).not.toBe(high.items[0]);
  expect(high.session.result.theta).toBeGreaterThan(plain.session.result.theta + 0.5);
  const without = await platform.take(await start('free', { excludeItems: plain.items }));
  expect(without.items.filter((id) => plain.items.includes(id))).toEqual([]);
  expect((await auditFaults(database, 'free')).faults).toEqual([]);
});

test('retakes avoid what was seen, across versions, until the blueprint leaves no choice', async () => {
  await platform.publish('retake', FILES);
  const seen = new Set();
  const repeats = [];
  for (let k = 0; k < 8; k++) {
    if (k === 2) await platform.publish('retake', filesOf(smallProgram('', 2)));
    const { items } = await platform.take(await start('retake', { examineeId: 'again' }));
    expect(new Checker(FILES).broken(items)).toEqual([]);
    repeats.push(items.filter((id) => seen.has(id)).length);
    for (const id of items) seen.add(id);
  }
  // 12 passages of 3 items last for 6 tests. Then each has one new item, and 28 discrete items last for 7.
  expect(repeats.slice(0, 5)).toEqual([0, 0, 0, 0, 0]);
  expect(repeats[5] + repeats[6] + repeats[7]).toBeGreaterThanOrEqual(8);
  expect((await auditFaults(database, 'retake')).faults).toEqual([]);
});

test('a session ends early or by idling, without a result, and has still exposed its items', async () => {
  await platform.publish('brief', filesOf(smallProgram('sessions: { idleSeconds: 4 }')));
  const patient = await start();
  const { session } = await platform.take(await start('brief'), 3);
  const ended = await platform.send('POST', `/v1/sessions/${session.id}/end`);
  expect(ended.body).toMatchObject({
    status: 'abandoned',
    answered: 3,
    next: null,
    result: null,
    abandonment: { reason: 'ended', estimate: { theta: expect.any(Number) } },
  });
  expect((await platform.send('POST', `/v1/sessions/${session.id}/end`)).body).toEqual(ended.body);
  expect((await platform.answer(session, 1)).status).toBe(409);

  const idle = await start('brief');
  await settle();
  expect(await platform.get(`/v1/sessions/${idle.id}`)).toMatchObject({
    status: 'abandoned',
    abandonment: { reason: 'idle', estimate: null },
  });
  await settle();
  expect(await exposureOf('brief')).toMatchObject({
    sessions: 0,
    active: 0,
    abandoned: 2,
    eligibilityTests: 2,
  });
  expect((await platform.get(`/v1/sessions/${patient.id}`)).status).toBe('active');
  expect((await auditFaults(database, 'brief')).faults).toEqual([]);
});

test('exposure follows the real tests, selection follows exposure, and both carry over to a new version', async () => {
  const cold = 'exposure: { warmUp: 0, segments: [] }';
  await platform.publish('cold', filesOf(smallProgram(cold)));
  const taken = await Promise.all([...Array(10).keys()].map(async () => start('cold'))).then(
    (sessions) => Promise.all(sessions.map((s) => platform.take(s))),
  );
  const favourite = taken[0].items[0];
  const rowOf = ({ items }) => items.find(({ itemId }) => itemId === favourite);
  await settle();
  expect(await exposureOf('cold')).toMatchObject({ sessions: 10, eligibilityTests: 10 });
  expect(rowOf(await exposureOf('cold'))).toMatchObject({
    administered: 10,
    rate: 1,
    eligibility: 0.25,
  });
  const shareWithFavourite = async () =>
    (await Promise.all([...Array(40).keys()].map(() => start('cold')))).filter(
      ({ next }) => next.itemId === favourite,
    ).length / 40;
  expect(await shareWithFavourite()).toBeLessThan(0.7);

  const running = (await platform.take(await start('cold'), 2)).session;
  const [header, ...rows] = smallProgram()['itempool.csv'].trim().split('\n');
  const shorter = smallProgram()['constraints.csv'].replace('8,8', '7,7');
  await platform.publish(
    'cold',
    filesOf({
      ...smallProgram(cold),
      'itempool.csv': [header, ...rows.reverse()].join('\n'),
      'constraints.csv': shorter,
    }),
  );
  expect(rowOf(await exposureOf('cold'))).toMatchObject({ administered: 10, eligibility: 0.25 });
  expect(await shareWithFavourite()).toBeLessThan(0.7);
  expect((await platform.take(running)).session.answered).toBe(8);
  expect((await platform.take(await start('cold'))).session.answered).toBe(7);
  await settle();
  expect(await exposureOf('cold')).toMatchObject({
    sessions: 12,
    active: 80,
    eligibilityTests: 12,
  });
  expect((await platform.get('/v1/programs/cold')).versions.map(({ status }) => status)).toEqual([
    'superseded',
    'live',
  ]);
  expect((await auditFaults(database, 'cold')).faults).toEqual([]);
});

test('metrics show steps, solver paths and fallbacks', async () => {
  await platform.take(await start());
  const metrics = await platform.get('/metrics');
  expect(metrics).toMatch(/^umbra_step_seconds_count\{program="small"\} [1-9]/m);
  expect(metrics).toMatch(/^umbra_solver_path_total\{program="small",path="lp"\} [1-9]/m);
  expect(metrics).toMatch(/^umbra_solver_fallbacks_total 0/m);
});

test('the summaries of sessions are rebuilt from the log', async () => {
  const [missing, wrong] = [await start(), await start()];
  const ended = (await platform.take(await start())).session;
  const rows = () => database.query('SELECT t::text FROM session_summaries t ORDER BY 1');
  const before = await rows();
  await database.query(
    `DELETE FROM session_summaries WHERE stream = 'session/${missing.id}';
     UPDATE session_summaries SET idle = '9 days', idle_set_at = now() WHERE stream = 'session/${wrong.id}';
     UPDATE session_summaries SET status = 'active', idle = '1 day' WHERE stream = 'session/${ended.id}';
     INSERT INTO session_summaries VALUES ('session/ghost', 'small', 1, 1, 'active')`,
  );
  await replayLog(system.app);
  expect(await rows()).toEqual(before);
});

test('audit passes every session, explains one, and finds each kind of tampering', async () => {
  await platform.publish('audited', filesOf(smallProgram('exposure: { maxRate: 1 }')));
  const taken = [];
  while (taken.length < 7) taken.push((await platform.take(await start('audited'))).session);
  const [{ id, result }, ...others] = taken;
  expect(await json('audit')).toMatchObject({ ok: true, failed: [] });
  const explained = await json('audit', id);
  expect(explained).toMatchObject({ ok: true, derived: { theta: result.theta, se: result.se } });
  expect(explained.steps).toMatchObject(Array(8).fill({ reason: expect.any(String) }));

  const tamperings = [
    [17, ['score'], 0, /score does not follow/],
    [2, ['shadowTest'], [1, 2, 3], /shadow test breaks L/],
    [3, ['itemId'], 'no such item', /no such item/],
    // Only the replay through `decide` finds these.
    [4, ['stimulusId'], 'another', /"stimulusId" does not follow/],
    [18, ['answers', '0', '0'], 1, /"answers" does not follow/],
    [18, ['exposure', 'given'], [], /"exposure" does not follow/],
  ];
  for (const other of others) await storeAsPlainRows(database, `session/${other.id}`);
  await database.transaction(async (sql) => {
    await sql.query('SET LOCAL session_replication_role = replica');
    for (const [k, [version, path, value]] of tamperings.entries())
      await sql.query(
        'UPDATE events SET data = jsonb_set(data, $3, $4) WHERE stream = $1 AND version = $2',
        [`session/${others[k].id}`, version, path, JSON.stringify(value)],
      );
  });
  const { status, stdout } = await command('audit', '--program=audited');
  expect([status, JSON.parse(stdout).failed.map(({ faults }) => faults[0])]).toEqual([
    1,
    tamperings.map(([, , , fault]) => expect.stringMatching(fault)),
  ]);
});
