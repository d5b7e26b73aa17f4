import { calibration } from '@umbra/calibration-service';
import { readStream } from '@umbra/event-store';
import { exposure } from '@umbra/exposure';
import { operations } from '@umbra/operations';
import { DeliveryPlatform, settle, smallProgram, startModules } from '@umbra/service-testing';
import { Checker, filesOf, plainEap } from '@umbra/testing';
import { selection } from '..';
import { auditFaults } from '../testing/audit-faults';

let system, platform, delivery;
let examinees = 0;
beforeAll(async () => {
  system = await startModules([selection, exposure, calibration, operations]);
  ({ platform } = system);
  const { key } = (await platform.send('POST', '/v1/keys', { role: 'delivery' })).body;
  delivery = new DeliveryPlatform(system.url, key);
});
afterAll(() => system?.stop());

const reason = 'Because.';
const FILES = smallProgram();
const checker = new Checker(filesOf(FILES));
const ITEMS = Object.fromEntries(
  FILES['itempool.csv']
    .trim()
    .split('\n')
    .slice(1)
    .map((row) => row.split(','))
    .map(([id, , a, b]) => [id, { a: Number(a), b: [Number(b)] }]),
);

const publish = (program, settings, more = {}) =>
  platform.publish(
    program,
    filesOf({ ...smallProgram(`exposure: { warmUp: 0 }\n${settings}`), ...more }),
  );
const start = async (program, more) =>
  (await delivery.start(program, { examineeId: String(++examinees), ...more })).body;
const post = ({ id }, action, body, through = delivery) =>
  through.send('POST', `/v1/sessions/${id}/${action}`, body);
const replace = (session, { position, itemId } = session.next) =>
  post(session, 'replacements', { position, itemId, reason });
const answer = (session, next, score, more) => delivery.answer({ ...session, next }, score, more);
const eventsOf = ({ id }, type) =>
  readStream(system.database, `session/${id}`).then((events) =>
    events.filter((event) => event.type === type).map(({ data }) => data),
  );

/** Finishes the test, checks its blueprint and its score independently, and gives its responses. */
async function finishAndCheck(session) {
  const { id, result } = (await delivery.take(session)).session;
  const { responses } = await platform.get(`/v1/sessions/${id}/responses`);
  responses.sort((a, b) => a.position - b.position);
  expect(checker.broken(responses.map(({ itemId }) => itemId))).toEqual([]);
  const scored = responses.map(({ itemId, score }) => ({ item: ITEMS[itemId], score }));
  expect(result.theta).toBeCloseTo(plainEap(scored, { mean: 0, sd: 1 }).theta, 5);
  return responses;
}
const expectAuditPasses = async (program) =>
  expect((await auditFaults(system.database, program)).faults).toEqual([]);

test('a replaced item is not scored, and the blueprint still holds', async () => {
  await publish('replaced', '');
  const { session } = await delivery.take(await start('replaced'), 2);
  expect((await replace(session, { position: 3, itemId: 'other' })).status).toBe(409);
  const { body: replaced } = await replace(session);
  expect(replaced).toMatchObject({ answered: 2, next: { position: 3 } });
  expect((await replace(session)).body).toEqual(replaced);
  expect((await delivery.answer(session, 1)).status).toBe(409);
  expect((await finishAndCheck(replaced)).map(({ itemId }) => itemId)).not.toContain(
    session.next.itemId,
  );
  await expectAuditPasses('replaced');
});

test('an item that the blueprint needs cannot be replaced', async () => {
  await publish('needed', '', {
    'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,1,1\nInclude,Item,ID == "I40",,',
  });
  const session = await start('needed');
  expect((await replace(session)).body).toMatchObject({
    status: 409,
    detail: expect.stringMatching(/No test meets/),
  });
  expect(await eventsOf(session, 'ItemWithdrawn')).toEqual([]);
});

test('a pause takes no response, has its own limit, and its item says nothing about speed', async () => {
  await publish('paused', 'sessions: { idleSeconds: 600, pauseSeconds: 2 }');
  const [session, forgotten] = [await start('paused'), await start('paused')];
  const idleTime = async () =>
    (
      await system.database.query(
        'SELECT extract(epoch FROM idle)::int AS seconds FROM session_summaries WHERE stream = $1',
        [`session/${session.id}`],
      )
    )[0].seconds;
  await post(forgotten, 'pause');
  expect((await post(session, 'pause', { reason })).body).toMatchObject({
    status: 'active',
    paused: true,
  });
  expect([(await delivery.answer(session, 1)).status, await idleTime()]).toEqual([409, 2]);
  expect([(await post(session, 'resume')).body, await idleTime()]).toEqual([session, 600]);

  await finishAndCheck(session);
  const [{ answers }] = await eventsOf(session, 'SessionCompleted');
  expect(answers.map(([, seconds]) => seconds)).toEqual([null, ...Array(7).fill(12.5)]);
  await settle();
  expect(await platform.get(`/v1/sessions/${forgotten.id}`)).toMatchObject({
    status: 'abandoned',
    endReason: 'pause-limit',
  });
  await expectAuditPasses('paused');
});

test('a reopened session goes on where it stood, and is counted once', async () => {
  await publish('reopened', 'scores: { incomplete: { minimumAnswers: 2 } }');
  let { session } = await delivery.take(await start('reopened'), 3);
  expect((await post(session, 'reopen', { reason }, platform)).status).toBe(409);
  for (const revision of [1, 2]) {
    expect((await post(session, 'end')).body.result.revision).toBe(revision);
    expect((await post(session, 'reopen', { reason })).status).toBe(403);
    for (const attempt of [1, 2])
      expect([attempt, (await post(session, 'reopen', { reason }, platform)).body]).toEqual([
        attempt,
        session,
      ]);
    ({ session } = await delivery.take(session, 1));
  }
  expect(
    (await platform.get('/v1/programs/reopened/sessions?status=active')).sessions,
  ).toMatchObject([{ id: session.id, answered: 5, result: null, endedAt: null }]);

  const responses = await finishAndCheck(session);
  expect((await post(session, 'reopen', { reason }, platform)).status).toBe(409);
  const { results } = await platform.get('/v1/programs/reopened/results');
  expect(results.map(({ revision, status }) => [revision, status])).toEqual([
    [1, 'abandoned'],
    [1, 'active'],
    [2, 'abandoned'],
    [2, 'active'],
    [3, 'completed'],
  ]);
  await settle();
  expect(await platform.get('/v1/programs/reopened/exposure')).toMatchObject({
    sessions: 1,
    active: 0,
    abandoned: 0,
  });
  const [{ state }] = await system.database.query(
    `SELECT state FROM exposure_state WHERE program = 'reopened'`,
  );
  const sum = (values = []) => values.reduce((total, value) => total + value, 0);
  expect([state.tests, sum(state.real.tests)]).toEqual([1, 1]);
  expect(responses.map(({ itemId }) => sum(state.real.units[itemId.slice(1)]?.given))).toEqual(
    Array(8).fill(1),
  );
  await expectAuditPasses('reopened');
});

test('calibration gets each response of a reopened session once, and a field-test item can be replaced', async () => {
  await publish('field', 'fieldTest: { count: 1, window: 9, maxRate: 1 }', {
    'fieldtest.csv': 'ID,MODEL\nF1,2PL\nF2,2PL',
  });
  for (const replaces of [false, true, false]) {
    let [session, isDue] = [await start('field'), replaces];
    while (session.next) {
      if (isDue && session.next.itemId.startsWith('F'))
        [session, isDue] = [(await replace(session)).body, false];
      await post(session, 'end');
      await post(session, 'reopen', { reason }, platform);
      session = (await delivery.answer(session, 1)).body;
    }
    expect(session).toMatchObject({ status: 'completed', answered: 9 });
  }
  await settle();
  expect(
    await system.database.query(
      `SELECT sum(assigned) AS assigned, sum(unanswered) AS unanswered FROM field_test_items WHERE program = 'field'`,
    ),
  ).toEqual([{ assigned: 4, unanswered: 1 }]);
  await settle();
  const { items } = await platform.get('/v1/programs/field/field-test');
  expect(items[0].n + items[1].n).toBe(3);
  await expectAuditPasses('field');
});

test.each([
  ['resume', [201, 201, 201], 201],
  ['refuse', [201, 409, 409], 201],
  ['refuse-always', [201, 409, 409], 409],
])(
  'with secondStart: %s, starts at the same moment make one session',
  async (rule, statuses, afterwards) => {
    await publish(rule, `sessions: { secondStart: ${rule} }`);
    const starts = await Promise.all(
      [1, 2, 3].map(() => delivery.start(rule, { examineeId: 'twin' })),
    );
    expect(starts.map(({ status }) => status).sort()).toEqual(statuses);
    const { sessions } = await platform.get(`/v1/programs/${rule}/sessions`);
    expect(sessions.map(({ id }) => id)).toEqual([
      ...new Set(starts.flatMap(({ body }) => body.id ?? [])),
    ]);
    expect(sessions).toHaveLength(1);
    await post(sessions[0], 'end');
    expect((await delivery.start(rule, { examineeId: 'twin' })).status).toBe(afterwards);
  },
);

test('with seenItems: exclude, a retaker never sees an item twice, and is refused once the pool is used up', async () => {
  await publish('retake', 'sessions: { seenItems: exclude }');
  const seen = [];
  let started;
  while ((started = await delivery.start('retake', { examineeId: 'again' })).status === 201)
    seen.push(...(await delivery.take(started.body)).items);
  expect([new Set(seen).size, seen.length >= 32]).toEqual([seen.length, true]);
  expect(started.body).toMatchObject({ status: 422, detail: expect.stringMatching(/has seen/) });
});

test('a whole passage takes its answers in any order, and the final ones count', async () => {
  await publish('passages', 'sessions: { wholePassages: true }');
  let session = await start('passages');
  while (session.stage.length === 1) session = (await delivery.answer(session, 1)).body;
  const [first, second] = session.stage;
  expect([first.stimulusId, session.stage.length]).toEqual([second.stimulusId, 2]);

  const expectStaffCount = async (answered) => {
    const { sessions } = await platform.get('/v1/programs/passages/sessions');
    const page = await platform.get(`/v1/sessions/${session.id}/steps`);
    expect([...sessions, page]).toMatchObject([{ answered }, { answered }]);
  };

  await answer(session, second, 0);
  expect((await answer(session, second, 1)).body).toMatchObject({
    stage: [first],
    changeable: [{ ...second, score: 1 }],
  });
  await expectStaffCount(first.position);
  // A saved answer is shown to staff, and neither a replacement nor a late score may override it.
  const saved = { position: second.position, itemId: second.itemId, score: 1, saved: true };
  const path = `/v1/sessions/${session.id}`;
  expect((await platform.get(`${path}/responses`)).responses.at(-1)).toMatchObject(saved);
  expect((await platform.get(`${path}/steps`)).steps.at(-1)).toMatchObject(saved);
  expect((await replace(session, second)).body).toMatchObject({
    status: 409,
    detail: expect.stringMatching(/saved answer/),
  });
  const settled = await platform.send('PUT', `${path}/responses/${second.position}/score`, {
    score: 0,
    reason,
  });
  expect(settled.body).toMatchObject({ status: 409, detail: expect.stringMatching(/is saved/) });
  const {
    stage: [substitute],
  } = (await replace(session, first)).body;
  await expectStaffCount(first.position);
  expect(substitute).toEqual({ ...first, itemId: expect.not.stringMatching(`^${first.itemId}$`) });
  const stayed = (await answer(session, substitute, 1, { stay: true })).body;
  expect(stayed).toMatchObject({ next: second, changeable: [{ score: 1 }, { score: 1 }] });
  const left = (await answer(session, substitute, 0)).body;
  expect(left).toMatchObject({ answered: second.position });
  await expectStaffCount(second.position);
  expect((await answer(session, substitute, 0)).body).toEqual(left);
  expect((await answer(session, second, 0)).status).toBe(409);

  const responses = await finishAndCheck(left);
  expect(responses.slice(first.position - 1, second.position)).toMatchObject([
    { itemId: substitute.itemId, score: 0 },
    { itemId: second.itemId, score: 1 },
  ]);

  // An answer that could still change counts when the session ends, and the session can go on later.
  let ended = await start('passages');
  while (ended.stage.length === 1) ended = (await delivery.answer(ended, 1)).body;
  const { answered } = (await answer(ended, ended.stage[1], 1)).body;
  await post(ended, 'pause');
  expect((await post(ended, 'end')).body).toMatchObject({ status: 'abandoned', answered });
  await finishAndCheck((await post(ended, 'reopen', { reason }, platform)).body);
  await expectAuditPasses('passages');
});

test('a session with a pool gets only its items, and one with extra time is not timed', async () => {
  await publish(
    'pools',
    `pools: { early: '!(ID %in% c("I40", "I41", "I42", "I43", "I44", "I45", "I46", "I47", "I48", "I49", "I50", "I51", "I52", "I53", "I54", "I55"))' }`,
  );
  expect((await delivery.start('pools', { examineeId: 'x', pool: 'none' })).body).toMatchObject({
    status: 422,
    detail: expect.stringMatching(/It has "early"/),
  });
  const isOutside = ({ itemId }) => /^I(4\d|5[0-5])$/.test(itemId);
  expect((await finishAndCheck(await start('pools'))).filter(isOutside)).not.toEqual([]);
  const session = await start('pools', { pool: 'early', timeMultiplier: 1.5 });
  expect(session).toMatchObject({ pool: 'early', timeMultiplier: 1.5 });
  expect((await finishAndCheck(session)).filter(isOutside)).toEqual([]);
  expect(
    (await eventsOf(session, 'SessionCompleted'))[0].answers.map(([, seconds]) => seconds),
  ).toEqual(Array(8).fill(null));
  await expectAuditPasses('pools');
});

test('time control gives someone with twice the time, who takes twice as long, the same test', async () => {
  const times = Object.keys(ITEMS).map((id, k) => `${id},2,${3 + (k % 5) / 2}`);
  await platform.publish(
    'timed',
    filesOf({
      ...smallProgram('exposure: { maxRate: 1, warmUp: 0 }\ntime: { limitSeconds: 600 }'),
      'itemtime.csv': ['ID,ALPHA,BETA', ...times].join('\n'),
    }),
  );
  const itemsFor = async (seconds, timeMultiplier) => {
    const items = [];
    for (let session = await start('timed', { timeMultiplier }); session.next;) {
      items.push(session.next.itemId);
      session = (await delivery.answer(session, session.answered % 2, { seconds })).body;
    }
    return items;
  };
  expect(await itemsFor(100, 2)).toEqual(await itemsFor(50));
  expect(await itemsFor(100)).not.toEqual(await itemsFor(50));
});
