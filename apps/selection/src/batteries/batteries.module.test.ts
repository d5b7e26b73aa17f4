import { append, readStream } from '@umbra/event-store';
import { exposure } from '@umbra/exposure';
import { operations } from '@umbra/operations';
import { DeliveryPlatform, smallProgram, startModules } from '@umbra/service-testing';
import { ProgramVersions } from '@umbra/sessions';
import { Checker, filesOf, plainEap } from '@umbra/testing';
import { auditBatterySession, selection } from '..';
import { auditFaults } from '../testing/audit-faults';

const STANDARD = { mean: 0, sd: 1 };
const PASSAGES = smallProgram('exposure: { maxRate: 0.5, warmUp: 10, segments: [0] }');

/** Three items of twelve, whose ids are their difficulties. */
const around = (centre, settings = '') => ({
  'itempool.csv': ['ID,MODEL,a,b']
    .concat(
      [...Array(12).keys()].map((k) => centre + (k - 5.5) / 4).map((b) => `B${b},2PL,1.2,${b}`),
    )
    .join('\n'),
  'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,3,3',
  'program.yaml': `exposure: { maxRate: 1 }\n${settings}`,
});
const PROGRAMS = {
  hard: around(2),
  easy: around(-2),
  passages: PASSAGES,
  once: around(0, 'sessions: { secondStart: resume }'),
};
const THREE = { programs: ['hard', 'easy', 'passages'], correlation: 0.7 };
const TWO = { programs: ['easy', 'hard'], correlation: 0.7, order: 'fixed' };

let system, platform;
beforeAll(async () => {
  system = await startModules([selection, exposure, operations]);
  ({ platform } = system);
  await Promise.all(
    Object.entries(PROGRAMS).map(([id, files]) => platform.publish(id, filesOf(files))),
  );
  await publish('three', THREE);
  await publish('two', TWO);
});
afterAll(() => system?.stop());

const publish = (id, body) => platform.send('PUT', `/v1/batteries/${id}`, body);
const start = (battery, body, key, client = platform) =>
  client.send('POST', `/v1/batteries/${battery}/sessions`, body, key && { 'idempotency-key': key });
const startSubtest = ({ id }, position) =>
  platform.send('PUT', `/v1/battery-sessions/${id}/subtests/${position}`, {});
const resume = ({ id }) => platform.get(`/v1/battery-sessions/${id}`);
const recordOf = ({ id }) => platform.get(`/v1/battery-sessions/${id}/record`);
const countOf = async (condition) =>
  (await system.database.query(`SELECT count(*) FROM events WHERE ${condition}`))[0].count;
const faultsOf = async ({ id }) => {
  const programVersions = new ProgramVersions(system.database);
  return (await auditBatterySession(system.database, programVersions, id)).faults;
};

/** Gives every item of the newest subtest this score, and returns the items. */
async function answerAll({ subtests }, score) {
  const items = [];
  for (let { session } = subtests.at(-1); session.next;) {
    items.push(session.next.itemId);
    session = (await platform.answer(session, score)).body;
  }
  return items;
}

function eapOf(program, items, score, prior) {
  const rows = PROGRAMS[program]['itempool.csv'].split('\n').map((row) => row.split(','));
  const responses = items.map((id) => {
    const [, , a, b] = rows.find((row) => row[0] === id);
    return { item: { a: Number(a), b: [Number(b)] }, score };
  });
  return plainEap(responses, prior);
}

test.each([
  [1, ['passages', 'hard', 'easy']],
  [0, ['passages', 'easy', 'hard']],
])('an examinee who scores %i throughout gets %j, each scored by itself', async (score, order) => {
  let { body: view } = await start('three', { examineeId: `all-${score}`, timeMultiplier: 1.5 });
  const items = [await answerAll(view, score)];
  for (view = await resume(view); view.nextSubtest; view = await resume(view))
    items.push(await answerAll((await startSubtest(view, view.nextSubtest)).body, score));

  expect([view.status, view.subtests.map(({ program }) => program)]).toEqual(['completed', order]);
  expect(new Checker(filesOf(PASSAGES)).brokenByContent(items[0])).toEqual([]);
  for (const [k, { program, session }] of view.subtests.entries()) {
    expect(session.timeMultiplier).toBe(1.5);
    expect(session.result.theta).toBeCloseTo(eapOf(program, items[k], score, STANDARD).theta, 4);
  }
  const { theta, se } = view.subtests[0].session.result;
  const record = await recordOf(view);
  const { prior } = record.subtests[1];
  expect(prior.mean).toBeCloseTo(0.7 * theta, 6);
  expect(prior.sd).toBeCloseTo(Math.sqrt(0.51 + 0.49 * se ** 2), 6);
  expect(Math.abs(Number(items[1][0].slice(1)) - prior.mean)).toBeLessThanOrEqual(0.125);
  expect((await platform.get('/v1/batteries/three/sessions')).sessions).toContainEqual(record);
  expect([await faultsOf(view), (await auditFaults(system.database, order[1])).faults]).toEqual([
    [],
    [],
  ]);
});

test('with `scoring: earlier`, the result of record uses the earlier subtest', async () => {
  await publish('pooled', { ...TWO, scoring: 'earlier' });
  const { body: view } = await start('pooled', { examineeId: 'pooled' });
  await answerAll(view, 0);
  const items = await answerAll((await startSubtest(view, 2)).body, 1);
  const { prior, result } = (await recordOf(view)).subtests[1];
  expect(prior.mean).toBeLessThan(-0.5);
  expect(result.theta).toBeCloseTo(eapOf('hard', items, 1, prior).theta, 4);
  expect(await faultsOf(view)).toEqual([]);
});

test('racing and repeated requests start each subtest once', async () => {
  const body = { examineeId: 'racer' };
  const starts = await Promise.all([1, 2, 3].map(() => start('two', body, 'race')));
  const [{ body: view }] = starts;
  expect(starts.map((one) => [one.status, one.body])).toEqual(Array(3).fill([201, view]));
  expect((await start('two', { examineeId: 'another' }, 'race')).status).toBe(409);
  expect((await startSubtest(view, 2)).body.detail).toMatch(/Subtest 1 is still active/);

  await answerAll(view, 1);
  expect((await startSubtest(view, 3)).status).toBe(409);
  const seconds = await Promise.all([1, 2, 3].map(() => startSubtest(view, 2)));
  const now = await resume(view);
  expect(seconds.map((one) => [one.status, one.body])).toEqual(Array(3).fill([200, now]));
  expect((await start('two', body, 'race')).body).toEqual(now);
  expect(await countOf(`data ->> 'examineeId' = 'racer'`)).toBe(2);
});

test('a start that fails between its two appends is finished by its repeat', async () => {
  const { body: view } = await start('two', { examineeId: 'crash' });
  await answerAll(view, 1);
  const { database } = system;
  await database.query(
    `ALTER TABLE events ADD CONSTRAINT failing CHECK (type <> 'SubtestStarted') NOT VALID`,
  );
  const failed = await startSubtest(view, 2);
  await database.query('ALTER TABLE events DROP CONSTRAINT failing');
  expect([failed.status >= 500, (await resume(view)).nextSubtest]).toEqual([true, 2]);
  expect((await startSubtest(view, 2)).body.subtests[1].session.status).toBe('active');
  expect(await countOf(`data ->> 'examineeId' = 'crash'`)).toBe(2);
});

test('an end leaves no subtest active, even as the next one starts', async () => {
  const { body: view } = await start('three', { examineeId: 'leaver' });
  await platform.send('POST', `/v1/sessions/${view.subtests[0].session.id}/end`, {});
  const end = () => platform.send('POST', `/v1/battery-sessions/${view.id}/end`, {});
  await Promise.all([startSubtest(view, 2), end()]);
  expect((await end()).body).toMatchObject({ status: 'abandoned', nextSubtest: null });
  expect((await startSubtest(view, 3)).body.detail).toMatch(/has ended/);
  for (const program of THREE.programs)
    expect(
      (await platform.get(`/v1/programs/${program}/sessions?examineeId=leaver&status=active`))
        .sessions,
    ).toEqual([]);
});

test('an invalidated subtest gives no prior, and a later change leaves the audit passing', async () => {
  const { body: view } = await start('two', { examineeId: 'voided' });
  await answerAll(view, 0);
  const path = `/v1/sessions/${view.subtests[0].session.id}/invalidation`;
  await platform.send('PUT', path, { reason: 'Copied.' });
  await startSubtest(view, 2);
  await platform.send('DELETE', path, { reason: 'Cleared.' });
  const [first, second] = (await recordOf(view)).subtests;
  expect([first.invalidated, first.result.revision, second.prior]).toEqual([
    undefined,
    3,
    STANDARD,
  ]);
  expect(await faultsOf(view)).toEqual([]);
});

test('the audit finds a wrong prior, wrong information and a wrong order', async () => {
  const { body: view } = await start('three', { examineeId: 'audited' });
  await answerAll(view, 1);
  await startSubtest(view, 2);
  const [opening, first, second] = await readStream(system.database, `battery-session/${view.id}`);
  const copyWith = async (id, changes, earlier = [first]) => {
    const events = [opening, ...earlier, { ...second, data: { ...second.data, ...changes } }];
    await append(
      system.database,
      { program: '', stream: `battery-session/${id}`, expected: 0 },
      events,
    );
    return (await faultsOf({ id })).join(' ');
  };
  const [hard, easy] = second.data.candidates;
  expect(await copyWith('prior', { prior: STANDARD })).toMatch(/2: its prior does not follow/);
  expect(await copyWith('early', { sessionVersions: [3] })).toMatch(
    /before the earlier subtests had ended/,
  );
  expect(await copyWith('few', { candidates: [hard] })).toMatch(/not all the remaining/);
  expect(await copyWith('order', { candidates: [{ ...hard, shadowTest: [11] }, easy] })).toMatch(
    /breaks the blueprint.*information of "hard".*"easy" should have come next/,
  );
  expect(await copyWith('alone', {}, [])).toMatch(/1: its items were selected under another prior/);
});

test('an erasure leaves no trace of the examinee, who can still finish', async () => {
  const body = { examineeId: 'to-be-forgotten', groups: { region: 'far-north' } };
  const { body: view } = await start('three', body, 'booking');
  await answerAll(view, 1);
  await answerAll((await startSubtest(view, 2)).body, 1);
  const traces = () => countOf(`data::text ~ 'to-be-forgotten|far-north'`);
  expect([await traces(), await countOf(`data -> 'groups' ->> 'region' = 'far-north'`)]).toEqual([
    2, 2,
  ]);
  await platform.send('DELETE', `/v1/examinees/${body.examineeId}`, {});
  await answerAll((await startSubtest(view, 3)).body, 1);
  expect([await traces(), (await start('three', body, 'booking')).body.status]).toEqual([
    0,
    'completed',
  ]);
  expect(await faultsOf(view)).toEqual([]);
});

test('a limited key needs every program of the battery', async () => {
  const { key } = (
    await platform.send('POST', '/v1/keys', { role: 'admin', programs: TWO.programs })
  ).body;
  const vendor = new DeliveryPlatform(system.url, key);
  const { id } = (await start('three', { examineeId: 'hidden' })).body;
  for (const [method, path, body] of [
    ['GET', '/v1/batteries/three'],
    ['GET', '/v1/batteries/three/sessions'],
    ['POST', '/v1/batteries/three/sessions', { examineeId: 'x' }],
    ['GET', `/v1/battery-sessions/${id}`],
    ['GET', `/v1/battery-sessions/${id}/record`],
    ['PUT', `/v1/battery-sessions/${id}/subtests/1`, {}],
    ['POST', `/v1/battery-sessions/${id}/end`, {}],
  ])
    expect([path, (await vendor.send(method, path, body)).status]).toEqual([path, 404]);
  const listed = (await vendor.get('/v1/batteries')).batteries.map((battery) => battery.id);
  expect([listed.includes('two'), listed.includes('three')]).toEqual([true, false]);
  expect((await start('two', { examineeId: 'x' }, undefined, vendor)).status).toBe(201);
});

test('a battery session keeps its version, and what cannot work is refused', async () => {
  await publish('changing', TWO);
  const { body: view } = await start('changing', { examineeId: 'early-bird' });
  expect((await publish('changing', TWO)).body.version).toBe(1);
  expect((await publish('changing', { ...TWO, programs: ['once', 'easy'] })).body.version).toBe(2);
  await answerAll(view, 1);
  expect((await startSubtest(view, 2)).body.subtests[1].program).toBe('hard');

  await platform.start('once', { examineeId: 'busy' });
  const refusals = [
    await start('changing', { examineeId: 'busy' }),
    await start('two', { examineeId: 'x', pool: 'braille' }),
    await publish('bad', { ...TWO, programs: ['easy', 'unknown'] }),
    await publish('bad', { ...THREE, correlation: -0.9 }),
  ];
  expect(refusals.map(({ status, body }) => [status, body.errors[0].field])).toEqual([
    [409, 'examineeId'],
    [422, 'pool'],
    [422, 'programs'],
    [422, 'correlation'],
  ]);
});
