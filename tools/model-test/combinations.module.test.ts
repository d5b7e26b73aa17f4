import { randomUUID } from 'node:crypto';
import { calibration } from '@umbra/calibration-service';
import { appendAtEnd, readStream } from '@umbra/event-store';
import { endedTest } from '@umbra/events';
import { exposure } from '@umbra/exposure';
import { operations } from '@umbra/operations';
import { loadProgram } from '@umbra/program';
import { readResponseLog } from '@umbra/response-log';
import { modelResponses } from '@umbra/scoring';
import { security } from '@umbra/security';
import { auditSession, selection } from '@umbra/selection';
import { DeliveryPlatform, drain, startModules } from '@umbra/service-testing';
import { ProgramVersions } from '@umbra/sessions';
import { Problems } from '@umbra/tables';
import { filesOf, plainEap } from '@umbra/testing';
import { parse } from 'csv-parse/sync';

// Each test is one combination of features that must work, written out. The model draws others.

const IDS = ['A', 'B', 'C', 'D', 'E', 'F'];
const reason = 'Because.';

/** Two of six items. A and B suit everyone best. */
const programWith = (settings = '', { b = 0, fieldTest = '' } = {}) => ({
  'itempool.csv': `ID,MODEL,a,b\n${IDS.map((id, k) => `${id},2PL,${k < 2 ? 2 - k / 2 : 0.4},${k ? 0 : b}`).join('\n')}`,
  'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,2,2',
  'program.yaml': `exposure: { maxRate: 1 }\n${settings}`,
  ...(fieldTest && { 'fieldtest.csv': `ID,MODEL\n${fieldTest},2PL` }),
});

let system, platform;
beforeAll(async () => {
  system = await startModules([selection, exposure, calibration, security, operations]);
  ({ platform } = system);
});
afterAll(() => system?.stop());

const publish = (id, ...options) => platform.publish(id, filesOf(programWith(...options)));
const start = async (program, examineeId = 'someone', key) =>
  (await platform.start(program, { examineeId }, key)).body;
const post = ({ id }, action, body = action === 'end' ? undefined : { reason }) =>
  platform.send('POST', `/v1/sessions/${id}/${action}`, body);
const formOf = (files) => {
  const form = new FormData();
  for (const [name, text] of Object.entries(files)) form.append(name, new Blob([text]), name);
  return form;
};
const answerAll = async (session, score) => {
  while (session.next) session = (await platform.answer(session, score)).body;
  return session;
};
const eap = (...scores) =>
  plainEap(
    scores.map((score, k) => ({ item: { a: 2 - k / 2, b: [0] }, score })),
    { mean: 0, sd: 1 },
  ).theta;
const faultsOf = async ({ id }) =>
  (await auditSession(system.database, new ProgramVersions(system.database), id)).faults;

test('a score that changes while a field-test item is on the screen is in the one final score', async () => {
  await publish('held', 'fieldTest: { count: 1, window: 1, maxRate: 1 }', { fieldTest: 'NEW' });
  let session = await start('held');
  while (session.next.itemId !== 'NEW') session = (await platform.answer(session, 0)).body;
  await platform.send('PUT', `/v1/sessions/${session.id}/responses/1/score`, { score: 1, reason });
  session = await answerAll(session, 0);
  const { data } = (await readStream(system.database, `session/${session.id}`)).at(-1);
  for (const { theta } of [session.result, data.result, data.report.result])
    expect(theta).toBeCloseTo(eap(1, 0), 6);
  expect(await faultsOf(session)).toEqual([]);
});

test('a score that changes during the closing field-test items leaves the reason for stopping', async () => {
  const settings = `stopping: { confidence: 0.8 }
scores: { levels: [{ name: Fail }, { name: Pass, from: 0 }] }
fieldTest: { count: 2, window: 2, maxRate: 1 }`;
  await platform.publish(
    'stopped',
    filesOf({
      ...programWith(settings),
      'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,2,6',
      'fieldtest.csv': 'ID,MODEL\nNEW1,2PL\nNEW2,2PL',
    }),
  );
  let session = await start('stopped');
  const given = [];
  while (!given.includes('A') || !given.includes('B')) {
    given.push(session.next.itemId);
    session = (await platform.answer(session, 1)).body;
  }
  expect(session.next.itemId).toMatch(/^NEW/);
  const path = `/v1/sessions/${session.id}/responses/${given.indexOf('A') + 1}/score`;
  await platform.send('PUT', path, { score: 0, reason });
  session = await answerAll(session, 1);
  expect(session).toMatchObject({
    answered: 4,
    endReason: 'classification',
    result: { theta: expect.closeTo(eap(0, 1), 6) },
  });
  expect(await faultsOf(session)).toEqual([]);
});

test('a correction after a rollback holds in the next version', async () => {
  await publish('lapse');
  await publish('lapse', '', { b: 0.2 });
  await platform.send('PUT', '/v1/programs/lapse/current-version', { version: 1, reason });
  await platform.send('POST', '/v1/programs/lapse/corrections', {
    itemId: 'A',
    action: 'credit',
    reason,
  });
  await platform.send(
    'POST',
    '/v1/programs/lapse/field-test/items',
    formOf({ 'fieldtest.csv': 'ID,MODEL\nNEW,2PL' }),
  );
  await drain();
  expect((await platform.get('/v1/programs/lapse')).liveVersion).toBe(3);
  const session = await answerAll(await start('lapse'), 0);
  expect(session.result.theta).toBeCloseTo(eap(1, 0), 6);
  expect(await faultsOf(session)).toEqual([]);
});

test('a correction ends with a version that mends the item, and outlasts a rollback and a batch', async () => {
  const thetaNow = async () => {
    const session = await answerAll(await start('mended', randomUUID()), 0);
    expect(await faultsOf(session)).toEqual([]);
    return session.result.theta;
  };
  const send = (method, path, body) => platform.send(method, `/v1/programs/mended/${path}`, body);
  await publish('mended');
  await publish('mended', '', { b: 0.2 });
  await send('POST', 'corrections', { itemId: 'A', action: 'credit', reason });
  await publish('mended');
  expect(await thetaNow()).toBeCloseTo(eap(0, 0), 6);

  await send('PUT', 'current-version', { version: 1, reason });
  await send('POST', 'field-test/items', formOf({ 'fieldtest.csv': 'ID,MODEL\nNEW,2PL' }));
  await drain();
  expect((await platform.get('/v1/programs/mended')).liveVersion).toBe(4);
  expect(await thetaNow()).toBeCloseTo(eap(1, 0), 6);
});

test('a correction that was replaced does not come back with its parameters', async () => {
  const correct = (action) =>
    platform.send('POST', '/v1/programs/replaced/corrections', { itemId: 'A', action, reason });
  await publish('replaced');
  await correct('credit');
  await publish('replaced', '', { b: 0.2 });
  await correct('drop');
  await publish('replaced');
  const session = await answerAll(await start('replaced'), 0);
  expect(session.result.theta).toBeCloseTo(eap(0, 0), 6);
  expect(await faultsOf(session)).toEqual([]);
});

test('no service takes a version whose warm-up fails for the current one', async () => {
  const { database } = system;
  await publish('failing', '', { fieldTest: 'OLD' });
  const files = {
    ...programWith('', { fieldTest: 'NEW' }),
    'program.yaml': 'exposure: { maxRate: 1, segments: [0.25] }',
  };
  await platform.upload('failing', filesOf(files));
  await appendAtEnd(database, 'failing', 'program/failing', {
    type: 'ProgramWarmUpFailed',
    data: { version: 2, reason },
  });
  await drain();
  const own = (text) => database.query(`${text} program = 'failing'`);
  expect(await own('SELECT item_id FROM field_test_items WHERE listed IS NOT NULL AND')).toEqual([
    { item_id: 'OLD' },
  ]);
  expect(
    JSON.parse((await own('SELECT state FROM monitor_state WHERE'))[0].state).currentVersion,
  ).toBe(1);
  expect((await own('SELECT segments FROM session_counts WHERE'))[0].segments.cuts).not.toEqual([
    0.25,
  ]);
  expect((await platform.get('/v1/programs/failing')).liveVersion).toBe(1);
});

test('a reopening withdraws the result in the feed, and the next is revision 2 everywhere', async () => {
  await publish('again', 'scores: { incomplete: { minimumAnswers: 1 } }');
  const session = (await platform.answer(await start('again'), 1)).body;
  await post(session, 'end');
  await answerAll((await post(session, 'reopen')).body, 0);
  expect((await platform.get('/v1/programs/again/results')).results).toMatchObject([
    { revision: 1, cause: 'ended', status: 'abandoned', result: { revision: 1 } },
    { revision: 1, cause: 'reopening', status: 'active', result: null, reason },
    { revision: 2, cause: 'ended', status: 'completed', result: { revision: 2 } },
  ]);
  expect(
    parse(await platform.get('/v1/programs/again/results.csv'), { columns: true }),
  ).toMatchObject([{ revision: '2' }]);
});

test('a reopening follows the rules of a start, also at the same moment as one', async () => {
  await publish('once', 'sessions: { secondStart: refuse, seenItems: exclude }');
  const first = await start('once');
  await post(first, 'end');
  const second = await start('once');
  expect((await post(first, 'reopen')).body).toMatchObject({
    status: 409,
    detail: expect.stringContaining(second.id),
  });
  const { items } = await platform.take(second);
  const reopened = await platform.take((await post(first, 'reopen')).body);
  expect(new Set([...items, ...reopened.items]).size).toBe(4);
  expect(await faultsOf(first)).toEqual([]);

  for (let k = 0; k < 5; k++) {
    const ended = await start('once', `racer-${k}`);
    await post(ended, 'end');
    const answers = await Promise.all([
      post(ended, 'reopen'),
      platform.start('once', { examineeId: `racer-${k}` }),
    ]);
    expect(answers.filter(({ status }) => status === 409)).toHaveLength(1);
  }
});

test('a test that could not be finished without repeating an item is not reopened', async () => {
  await publish('used up', 'sessions: { seenItems: exclude }');
  const first = (
    await platform.start('used up', { examineeId: 'someone', excludeItems: ['D', 'E', 'F'] })
  ).body;
  await post(first, 'end');
  expect(
    (
      await platform.take(
        (await platform.start('used up', { examineeId: 'someone', excludeItems: ['D', 'E', 'F'] }))
          .body,
      )
    ).items,
  ).toEqual(['B', 'C']);
  expect((await post(first, 'reopen')).body).toMatchObject({
    status: 409,
    detail: expect.stringMatching(/has seen/),
  });
});

test('nor is one whose only unseen items are in quarantine', async () => {
  await publish('scarce', 'sessions: { seenItems: exclude }');
  const request = { examineeId: 'someone', excludeItems: ['E', 'F'] };
  const first = (await platform.start('scarce', request)).body;
  await post(first, 'end');
  const { items } = await platform.take((await platform.start('scarce', request)).body);
  const unseen = `/v1/programs/scarce/quarantine/${items.includes('C') ? 'D' : 'C'}`;
  await platform.send('PUT', unseen, { reason });
  expect((await post(first, 'reopen')).status).toBe(409);
  await platform.send('DELETE', unseen);
  expect((await post(first, 'reopen')).status).toBe(200);
});

test.each([
  'format: mst\nstages: [2, 2, 2]',
  'format: on-the-fly-mst\nstages: [2, 2, 2]',
  'shadowTest: { interval: 2 }',
  'time: { limitSeconds: 290 }',
])('a reopened test repeats no item, under %j', async (design) => {
  const id = randomUUID();
  const rows = (row) => [...Array(24).keys()].map((k) => `I${k},${row(k)}`).join('\n');
  await platform.publish(
    id,
    filesOf({
      ...programWith(`${design}\nsessions: { seenItems: exclude }`),
      'itempool.csv': `ID,MODEL,a,b\n${rows((k) => `2PL,${1 + ((7 * k) % 10) / 8},${k / 8 - 1.5}`)}`,
      'itemtime.csv': `ID,ALPHA,BETA\n${rows((k) => `2,${3 + (k % 5) / 6}`)}`,
      'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,6,6',
    }),
  );
  const take = async (session, count, seconds) => {
    const items = [];
    while (session.next && items.length < count) {
      items.push(session.next.itemId);
      session = (await platform.answer(session, 1, { seconds })).body;
    }
    return { session, items };
  };
  for (const answered of [1, 3]) {
    const examineeId = `after ${answered}`;
    const first = await take(await start(id, examineeId), answered, 44);
    await post(first.session, 'end');
    // A slow examinee is given the quickest items, which the reopened test would want too.
    const second = await take(await start(id, examineeId), 6, 90);
    const { status, body } = await post(first.session, 'reopen');
    expect(status).toBe(200);
    const { items, session } = await take(body, 6, 44);
    expect(session.status).toBe('completed');
    expect(items.filter((itemId) => second.items.includes(itemId))).toEqual([]);
    expect(await faultsOf(session)).toEqual([]);
  }
});

test('a key that resumed a test gives that test for good', async () => {
  await publish('resumed', 'sessions: { secondStart: resume }');
  const { id } = await start('resumed', 'someone', 'first');
  await answerAll(await start('resumed', 'someone', 'second'), 1);
  expect(await start('resumed', 'someone', 'second')).toMatchObject({ id, status: 'completed' });
  expect(await start('resumed', 'someone else', 'second')).toMatchObject({ status: 409 });
});

describe('a battery', () => {
  beforeAll(async () => {
    for (const id of ['one', 'two']) await publish(id, 'sessions: { secondStart: refuse-always }');
    await platform.send('PUT', '/v1/batteries/both', {
      programs: ['one', 'two'],
      correlation: 0.5,
      order: 'fixed',
    });
  });
  const betweenSubtests = async (examineeId) => {
    const { id, subtests } = (
      await platform.send('POST', '/v1/batteries/both/sessions', { examineeId })
    ).body;
    await post(subtests[0].session, 'end');
    const path = `/v1/battery-sessions/${id}`;
    return {
      first: subtests[0].session,
      next: () => platform.send('PUT', `${path}/subtests/2`),
      end: () => platform.send('POST', `${path}/end`),
    };
  };

  test('refuses to reopen a subtest while another runs, or once it has been ended', async () => {
    const running = await betweenSubtests('running');
    const { session } = (await running.next()).body.subtests[1];
    expect((await post(running.first, 'reopen')).body).toMatchObject({
      status: 409,
      detail: expect.stringContaining(session.id),
    });
    const ended = await betweenSubtests('ended');
    await ended.end();
    expect((await post(ended.first, 'reopen')).status).toBe(409);
  });

  test('that is ended as a subtest starts leaves no session without a battery', async () => {
    for (let k = 0; k < 5; k++) {
      const { next, end } = await betweenSubtests(`racer-${k}`);
      const [{ status }] = await Promise.all([next(), end()]);
      const { sessions } = await platform.get(`/v1/programs/two/sessions?examineeId=racer-${k}`);
      expect([
        [200, ['abandoned']],
        [409, []],
      ]).toContainEqual([status, sessions.map((one) => one.status)]);
    }
  });

  test('is among the staff actions, as are opening times that leave a program closed', async () => {
    await platform.send('PUT', '/v1/programs/one/availability', {
      open: true,
      opensAt: '2999-01-01T00:00:00Z',
      reason,
    });
    await platform.send('PUT', '/v1/programs/one/availability', { open: true, reason });
    const { actions } = await platform.get('/v1/staff-actions?limit=1000');
    const described = (type) =>
      actions.filter(({ action }) => action === type).map(({ description }) => description);
    expect(described('BatteryPublished')).toHaveLength(1);
    expect(described('AvailabilitySet')).toEqual([
      expect.stringMatching(/closed now.*2999/),
      'Opened the program',
    ]);
  });
});

test.each(['cand-4711', 'Martin'])(
  "%s is erased from the reason of a whole room's pause",
  async (examineeId) => {
    await publish('room');
    const room = [await start('room', examineeId), await start('room', 'neighbour')];
    for (const session of room) await post(session, 'pause', { reason: `${examineeId} fainted.` });
    await platform.send('DELETE', `/v1/examinees/${examineeId}`);
    expect((await platform.get(`/v1/sessions/${room[1].id}/history`)).history).toMatchObject([
      { reason: '[erased] fainted.' },
    ]);
    expect(
      await system.database.query('SELECT type FROM events WHERE strpos(data::text, $1) > 0', [
        examineeId,
      ]),
    ).toEqual([]);
  },
);

test.each([
  ['10417', '[erased] fainted.'],
  ['7', '7 fainted.'],
])(
  "%s, who was paused before the room, is in the room's reason as: %s",
  async (examineeId, left) => {
    await publish('paused before');
    const room = [
      await start('paused before', examineeId),
      await start('paused before', 'neighbour'),
    ];
    await post(room[0], 'pause');
    for (const session of room) await post(session, 'pause', { reason: `${examineeId} fainted.` });
    await platform.send('DELETE', `/v1/examinees/${examineeId}`);
    expect((await platform.get(`/v1/sessions/${room[1].id}/history`)).history).toMatchObject([
      { reason: left },
    ]);
  },
);

test("a short id is erased from the reason of a whole room's reopening", async () => {
  await publish('power cut');
  const room = [await start('power cut', '8'), await start('power cut', 'neighbour')];
  for (const session of room) {
    await post(session, 'end');
    await post(session, 'reopen', { reason: '8 pulled the plug.' });
  }
  await platform.send('DELETE', '/v1/examinees/8');
  const { history } = await platform.get(`/v1/sessions/${room[1].id}/history`);
  expect(history.at(-1).reason).toBe('[erased] pulled the plug.');
});

test('a reason that was written after an erasure goes with a second one, which says so', async () => {
  await publish('late');
  const erase = async () => (await platform.send('DELETE', '/v1/examinees/cand-late')).body;
  expect(await erase()).toEqual({ sessions: 0 });
  await post(await start('late'), 'pause', { reason: 'As for cand-late.' });
  expect([await erase(), await erase()]).toEqual([{ sessions: 0, reasons: 1 }, { sessions: 0 }]);
});

test("a key for one program gets 404 for another's simulation", async () => {
  const keyFor = async (program) =>
    new DeliveryPlatform(
      system.url,
      (await platform.send('POST', '/v1/keys', { role: 'operations', programs: [program] })).body
        .key,
    );
  const [own, other] = [await keyFor('own'), await keyFor('other')];
  const { id } = (await own.send('POST', '/v1/simulations?examinees=10', formOf(programWith())))
    .body;
  const statusFor = async (client) => (await client.send('GET', `/v1/simulations/${id}`)).status;
  expect([await statusFor(own), await statusFor(other), await statusFor(platform)]).toEqual([
    200, 404, 200,
  ]);
});

test.each([
  ['POST', '/v1/keys', 'expiresAt', { role: 'delivery' }],
  ['PUT', '/v1/programs/any/availability', 'closesAt', { open: true, reason }],
  [
    'POST',
    '/v1/programs/any/corrections',
    'startedBefore',
    { itemId: 'A', action: 'drop', reason },
  ],
])(
  '%s %s refuses a time in %s that is past the year 9999, or is none',
  async (method, path, field, body) => {
    for (const time of ['9999-12-31T23:59:59-08:00', 'soon'])
      expect((await platform.send(method, path, { ...body, [field]: time })).body).toMatchObject({
        status: 400,
        errors: [{ field }],
      });
  },
);

test('after corrections, an export gives the monitors what the live ones got', async () => {
  await publish('corrected');
  for (const body of [
    { itemId: 'A', action: 'rescore', scores: { 0: 1, 1: 0 } },
    { itemId: 'B', action: 'credit' },
  ])
    await platform.send('POST', '/v1/programs/corrected/corrections', { ...body, reason });
  const { id } = await answerAll(await start('corrected'), 0);
  const { stream, data } = (await readStream(system.database, `session/${id}`)).at(-1);
  expect(endedTest(stream, data).responses).toMatchObject([{ itemId: 'A', score: 1 }]);

  const program = await loadProgram(filesOf(programWith()), [], new Problems());
  const [log] = filesOf({ 'log.csv': await platform.get('/v1/programs/corrected/responses.csv') });
  const [test] = await readResponseLog(log, program, new Problems());
  expect(modelResponses(test)).toMatchObject([{ item: 0, score: 1 }]);
});

test('an erased id leaves the reason of a rollback, which the service keeps in memory', async () => {
  await publish('cached');
  await publish('cached', '', { b: 0.2 });
  await start('cached', 'cand-0815');
  await platform.send('PUT', '/v1/programs/cached/current-version', {
    version: 1,
    reason: 'cand-0815 found a typo.',
  });
  await platform.send('DELETE', '/v1/examinees/cand-0815');
  expect((await platform.get('/v1/programs/cached')).currentVersionSet.reason).toBe(
    '[erased] found a typo.',
  );
});

test('a withdrawn item is no step, also if the test then ends', async () => {
  await publish('last', 'fieldTest: { count: 1, window: 1, maxRate: 1 }', { fieldTest: 'NEW' });
  const { session } = await platform.take(await start('last'), 2);
  expect(
    (await post(session, 'replacements', { ...session.next, stimulusId: undefined, reason })).body
      .status,
  ).toBe('completed');
  const audit = await auditSession(
    system.database,
    new ProgramVersions(system.database),
    session.id,
  );
  for (const { steps } of [audit, await platform.get(`/v1/sessions/${session.id}/steps`)])
    expect(steps.map(({ itemId }) => itemId)).toEqual(['A', 'B']);
});
