import { append, backlogs } from '@umbra/event-store';
import { exposure } from '@umbra/exposure';
import { operations } from '@umbra/operations';
import { security } from '@umbra/security';
import { selection } from '@umbra/selection';
import { replayLog } from '@umbra/service';
import { settle, startModules } from '@umbra/service-testing';
import { filesOf, plainEap } from '@umbra/testing';
import { calibration } from '.';

// Every test has all four operational items, and the field-test item F.
const POOL = { A: -1, B: -0.3, C: 0.3, D: 1 };
const itemOf = (id) => ({ a: 1.5, b: [POOL[id]] });
const FILES = filesOf({
  'itempool.csv': [
    'ID,MODEL,a,b',
    ...Object.entries(POOL).map(([id, b]) => `${id},2PL,1.5,${b}`),
  ].join('\n'),
  'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,4,4',
  'fieldtest.csv': 'ID,MODEL\nF,1PL',
  'program.yaml':
    'exposure: { maxRate: 1 }\nfieldTest: { count: 1, maxRate: 1 }\nsecurity: { falseItemAlerts: 20 }',
});

let system, platform, database;
beforeAll(async () => {
  system = await startModules([selection, exposure, calibration, security, operations]);
  ({ platform, database } = system);
});
afterAll(() => system?.stop());

async function command(method, path, body = {}) {
  const answer = await platform.send(method, path, { reason: 'Because.', ...body });
  expect(answer).toMatchObject({ status: method === 'POST' ? 202 : 200 });
}
const setScore = ({ id, positions }, itemId, score) =>
  command('PUT', `/v1/sessions/${id}/responses/${positions[itemId]}/score`, { score });
const invalidate = ({ id }) => command('PUT', `/v1/sessions/${id}/invalidation`);
const reinstate = ({ id }) => command('DELETE', `/v1/sessions/${id}/invalidation`);
const correct = (program, body) => command('POST', `/v1/programs/${program}/corrections`, body);

let examinees = 0;
/** A null score is sent as pending. `afterStart` acts on the running test. */
async function take(program, scores, afterStart) {
  let session = (await platform.start(program, { examineeId: String(++examinees) })).body;
  const test = { id: session.id, positions: {} };
  await afterStart?.(test);
  while (session.next) {
    const { itemId, position } = session.next;
    test.positions[itemId] = position;
    const [score, pending] = scores[itemId] === null ? [undefined, true] : [scores[itemId]];
    const answer = await platform.answer(session, score, { pending, seconds: 30 });
    expect(answer).toMatchObject({ status: 200 });
    session = answer.body;
  }
  return test;
}
const caughtUp = async () => {
  await settle();
  for (const consumer of ['calibration', 'security', 'exposure', 'operations'])
    expect(await backlogs(database, consumer, 1)).toEqual([]);
  expect(await database.query('SELECT FROM field_test_items WHERE folded < entries')).toEqual([]);
};
const itemPage = (program, itemId) => platform.get(`/v1/programs/${program}/items/${itemId}`);
const ALL_RIGHT = { A: 1, B: 1, C: 1, D: 1, F: 1 };

test('calibration ends where it would have with the final scores, and a replay gives the same', async () => {
  await Promise.all(['late', 'plain'].map((program) => platform.publish(program, FILES)));
  const scores = { A: 1, B: 1, C: 0, D: 0, F: 1 };
  const wrong = { ...scores, F: 0 };
  for (let k = 0; k < 5; k++) await take('plain', scores);

  const marked = await take('late', { ...scores, F: null });
  const changed = await take('late', wrong);
  const reinstatedLater = await take('late', scores, invalidate);
  const markedWhileInvalid = await take('late', { ...scores, F: null });
  await take('late', scores, (test) => invalidate(test).then(() => reinstate(test)));
  await take('late', wrong, invalidate);
  const invalidatedLater = await take('late', wrong);
  await take('late', { A: null, B: null, C: null, D: null, F: null });
  await caughtUp();
  const estimate = async (program) =>
    (await platform.get(`/v1/programs/${program}/field-test`)).items[0];
  expect(await estimate('late')).toMatchObject({ n: 3 });

  await setScore(marked, 'F', 1);
  await setScore(changed, 'F', 1);
  await reinstate(reinstatedLater);
  await invalidate(markedWhileInvalid);
  await setScore(markedWhileInvalid, 'F', 1);
  await reinstate(markedWhileInvalid);
  await invalidate(invalidatedLater);
  await caughtUp();
  const [late, plain] = [await estimate('late'), await estimate('plain')];
  expect([late.n, plain.n]).toEqual([5, 5]);
  // The two programs draw different samples. One wrong score would move b by about 1.
  expect(Math.abs(late.b - plain.b)).toBeLessThan(0.25);

  // The monitors saw neither the two tests that ended invalidated nor the one without scores.
  expect(await itemPage('late', 'A')).toMatchObject({ monitor: { responses: 5 } });
  expect(
    await database.query(`SELECT administered::int FROM item_counts WHERE program = 'late'`),
  ).toEqual(Array(4).fill({ administered: 8 }));
  expect((await platform.get('/v1/parked-events')).events).toEqual([]);

  const saved = () =>
    Promise.all(
      ['field_test_items', 'item_monitors'].map((table) =>
        database.query(`SELECT item_id, state FROM ${table} WHERE program = 'late' ORDER BY 1`),
      ),
    );
  const live = await saved();
  await replayLog(system.app);
  await settle();
  expect(await saved()).toEqual(live);
});

test('a test with two alerts returns to calibration only when both are dismissed', async () => {
  await platform.publish('twice', FILES);
  const { id: sessionId } = await take('twice', ALL_RIGHT);
  const kinds = ['person-fit', 'similarity'];
  for (const kind of kinds) {
    const about = { subject: 'examinee', subjectId: '', sessionId, episode: null, since: null };
    const evidence = { statistic: 5, threshold: 4, afterTests: 1, message: 'Odd.', evidence: {} };
    await append(database, { program: 'twice', stream: `alert/${kind}`, expected: 0 }, [
      { type: 'AlertRaised', data: { ...about, ...evidence, kind, autoQuarantine: false } },
    ]);
  }
  const counts = [];
  for (const kind of kinds) {
    await command('PUT', `/v1/alerts/${kind}/status`, { status: 'dismissed' });
    await caughtUp();
    counts.push((await platform.get('/v1/programs/twice/field-test')).items[0].n);
  }
  expect(counts).toEqual([0, 1]);
});

test('the ability and the monitors follow the corrections that stand at the end of a test', async () => {
  await platform.publish('corrected', FILES);
  await correct('corrected', { itemId: 'A', action: 'rescore', scores: { 0: 1, 1: 0 } });
  await correct('corrected', { itemId: 'B', action: 'drop' });
  await correct('corrected', { itemId: 'C', action: 'credit' });
  const { id } = await take('corrected', { ...ALL_RIGHT, A: 0, B: 0, C: 0 });
  await caughtUp();

  const [{ entry }] = await database.query(
    'SELECT entry FROM field_test_entries WHERE session = $1',
    [id],
  );
  const { nodes, weights } = JSON.parse(entry).ability;
  const counted = ['A', 'D'].map((itemId) => ({ item: itemOf(itemId), score: 1 }));
  expect(nodes.reduce((sum, node, k) => sum + node * weights[k], 0)).toBeCloseTo(
    plainEap(counted, { mean: 0, sd: 1 }).theta,
    2,
  );
  expect(await itemPage('corrected', 'A')).toMatchObject({ observed: [{ n: 1, meanScore: 1 }] });
  for (const itemId of ['B', 'C'])
    expect((await itemPage('corrected', itemId)).observed).toEqual([]);
});

test('a wrong key raises an alert that lists the newest scores, and a mapping clears the evidence', async () => {
  await platform.publish('miskeyed', FILES);
  const miskeyed = { ...ALL_RIGHT, A: 0 };
  const alerts = async () =>
    (await platform.get('/v1/programs/miskeyed/alerts?subjectId=A')).alerts;
  const tests = [];
  for (let k = 0; k < 25; k++) tests.push(await take('miskeyed', miskeyed));
  await setScore(tests[24], 'A', 1);
  await settle();
  expect(await alerts()).toHaveLength(1);
  const [alert] = await alerts();
  const { sessions } = await platform.get(`/v1/alerts/${alert.id}/sessions`);
  const allRight = Object.keys(POOL).map((itemId) => ({ item: itemOf(itemId), score: 1 }));
  expect(sessions.at(-1)).toMatchObject({
    id: tests[24].id,
    score: 1,
    original: { theta: expect.closeTo(plainEap(allRight, { mean: 0, sd: 1 }).theta, 3) },
  });

  await correct('miskeyed', { itemId: 'A', action: 'rescore', scores: { 0: 1, 1: 0 } });
  for (let k = 0; k < 3; k++) await take('miskeyed', miskeyed);
  await caughtUp();
  const [{ state }] = await database.query(
    `SELECT state FROM item_monitors WHERE program = 'miskeyed' AND item_id = 'A'`,
  );
  const { responses, sums } = JSON.parse(state).monitors['item-change'];
  expect(responses).toBe(28);
  expect(Math.max(...sums)).toBeLessThan(3);
});
