import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { readStream } from '@umbra/event-store';
import { endedTest } from '@umbra/events';
import { exposure } from '@umbra/exposure';
import { operations } from '@umbra/operations';
import {
  DeliveryPlatform,
  drain,
  moveClocks,
  scratchFolder,
  startModules,
  writeFolder,
} from '@umbra/service-testing';
import { filesOf, plainEap } from '@umbra/testing';
import { parse } from 'csv-parse/sync';
import { selection } from '..';

const ITEMS = { Q1: { a: 1.2, b: [-0.5] }, Q2: { a: 0.8, b: [0.3] }, Q3: { a: 1.5, b: [1] } };
const reason = 'The key was wrong.';

/** Three items, in this order. Q2 has two right options, and Q3 has no key. */
const programWith = ({ key = 'B', settings = '' } = {}) => ({
  'itempool.csv': 'ID,a,b\nQ1,1.2,-0.5\nQ2,0.8,0.3\nQ3,1.5,1',
  'itemattrib.csv': `ID,KEY,PLACE\nQ1,${key},1\nQ2,a;D,2\nQ3,,3`,
  'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,3,3\nOrder,Item,PLACE,,',
  'program.yaml': `exposure: { maxRate: 1, warmUp: 0 }\nanswerKey: KEY\n${settings}`,
});

const scratch = scratchFolder();
let system, platform, vendor;
beforeAll(async () => {
  system = await startModules([selection, exposure, operations]);
  ({ platform } = system);
  const { body } = await platform.send('POST', '/v1/keys', { role: 'delivery' });
  vendor = new DeliveryPlatform(platform.url, body.key);
});
afterAll(async () => {
  await system?.stop();
  rmSync(scratch, { recursive: true });
});

const publish = (id, options) => platform.publish(id, filesOf(programWith(options)));
const start = async (program, examineeId = 'someone') =>
  (await vendor.start(program, { examineeId })).body;
const send = (session, { score, ...rest }) => vendor.answer(session, score, rest);
async function answer(session, ...responses) {
  for (const response of responses) {
    const { status, body } = await send(session, response);
    expect([status, body.detail]).toEqual([200, undefined]);
    session = body;
  }
  return session;
}
const REST = [{ option: 'D' }, { score: 0 }];
const take = async (program, first) => answer(await start(program), first, ...REST);
const thetaOf = (...scores) =>
  expect.closeTo(
    plainEap(
      Object.values(ITEMS).map((item, k) => ({ item, score: scores[k] })),
      { mean: 0, sd: 1 },
    ).theta,
    5,
  );
const thetaNow = async ({ id }) => (await vendor.get(`/v1/sessions/${id}`)).result.theta;
const responsesOf = async ({ id }) =>
  (await platform.get(`/v1/sessions/${id}/responses`)).responses;
const json = async (...args) => JSON.parse((await system.umbra(...args, '--json')).stdout);
async function correct(program, body) {
  const path = `/v1/programs/${program}/corrections`;
  const answered = await platform.send('POST', path, { itemId: 'Q1', reason, ...body });
  await drain();
  return answered;
}

async function told(id) {
  const { programs, concerns } = await moveClocks(5).then(() => platform.get('/v1/status'));
  return [
    programs.find((program) => program.id === id).keyDisagreements,
    concerns.find(({ kind, program }) => kind === 'key-disagreements' && program === id)?.what,
  ];
}

test('the key scores an option, which is kept as it was sent', async () => {
  await publish('plain', { settings: 'lowestScore: 1' });
  const first = await start('plain');
  for (const option of ['', ' ', 'x'.repeat(101), 'a\u0000', 2, null])
    expect((await send(first, { option })).status).toBe(400);
  const second = await answer(first, { option: ' b' });
  expect(await answer(first, { option: ' b' })).toEqual(second);
  expect((await send(first, { option: 'C' })).status).toBe(409);
  const third = await answer(second, { option: 'C' });
  expect(await send(third, { option: 'C' })).toMatchObject({
    status: 422,
    body: { detail: expect.stringContaining('"Q3" has no answer key') },
  });
  const ended = await answer(third, { option: 'C', score: 1 });
  expect((await send(third, { option: 'C' })).status).toBe(409);

  expect(ended.result.theta).toEqual(thetaOf(1, 0, 0));
  const expected = [
    { option: ' b', score: 2 },
    { option: 'C', score: 1 },
    { option: 'C', score: 1 },
  ];
  expect(await responsesOf(ended)).toMatchObject(expected);
  expect(await json('audit', ended.id)).toMatchObject({ ok: true, steps: expected });
});

test('a platform gets the same answers for a right and a wrong option, until the test ends', async () => {
  await publish('secret', { settings: 'sessions: { wholePassages: true }' });
  const seenWith = async (option) => {
    const session = await start('secret');
    const seen = [await send(session, { option, stay: true }), await send(session, { option })];
    for (const score of [0, 1]) {
      seen.push(await send(session, { option, score }));
      for (const path of ['score', 'score/dry-run'])
        for (const previous of [undefined, null, 0, 1])
          seen.push(
            await vendor.send('PUT', `/v1/sessions/${session.id}/responses/1/${path}`, {
              score,
              previous,
              reason,
            }),
          );
    }
    return seen.map(({ status, body }) => [status, { ...body, id: undefined }]);
  };
  const right = await seenWith('B');
  expect(right[0][1].changeable).toMatchObject([{ option: 'B', score: null }]);
  expect(right.map(([status]) => status).slice(0, 11)).toEqual([
    200,
    200,
    409,
    ...Array(8).fill(403),
  ]);
  expect(JSON.stringify(await seenWith('C'))).toBe(JSON.stringify(right).replace('"B"', '"C"'));
});

test("the platform's score counts, and staff hear of a disagreement until it has a remedy", async () => {
  await publish('disputed');
  const [ended] = [
    await take('disputed', { option: 'C', score: 1 }),
    await take('disputed', { option: 'B', score: 1 }),
  ];
  const running = await answer(
    await start('disputed'),
    { option: 'B', pending: true },
    { option: 'A', score: 0 },
  );
  await vendor.send('PUT', `/v1/sessions/${running.id}/responses/1/score`, { score: 0, reason });

  expect(ended.result.theta).toEqual(thetaOf(1, 1, 0));
  expect((await platform.get(`/v1/sessions/${ended.id}/steps`)).steps[0]).toMatchObject({
    option: 'C',
    score: 1,
    keyScore: 0,
  });
  const { sessions } = await platform.get('/v1/programs/disputed/sessions?disagreesWithKey=true');
  expect(sessions.map(({ id }) => id)).toEqual([ended.id, running.id]);
  expect((await told('disputed'))[1]).toMatch(/^3 scores .* Q1 \(2\).* Q2 \(1\)/);

  await correct('disputed', { itemId: 'Q2', action: 'rekey', key: ['A', 'D'] });
  await answer(await start('disputed'), { option: 'B' }, { option: 'A', score: 0 });
  expect((await told('disputed'))[0]).toEqual([{ itemId: 'Q1', responses: 2 }]);
  await publish('disputed', { key: 'C' });
  expect(await told('disputed')).toEqual([undefined, undefined]);
});

test('a new key scores ended, running and future tests again, and can be undone', async () => {
  await publish('wrong');
  const tests = [];
  for (const first of [{ option: 'B' }, { option: 'c' }, { option: 'A' }, { score: 1 }])
    tests.push(await take('wrong', first));
  const running = await answer(await start('wrong'), { option: 'C' });
  const rekey = { action: 'rekey', key: ['c'] };
  for (const body of [{ action: 'rekey' }, { ...rekey, key: [] }, { ...rekey, action: 'drop' }])
    expect((await correct('wrong', body)).status).toBe(400);
  expect((await correct('wrong', { ...rekey, dryRun: true })).body.preview).toMatchObject({
    ...{ tests: 4, running: 1, moved: 2 },
    options: { right: 2, wrong: 2, absent: 1 },
  });
  expect((await correct('wrong', rekey)).body.correction).toMatchObject({ key: ['C'] });
  expect((await correct('wrong', { ...rekey, key: ['C '] })).body.repeated).toBe(true);
  tests.push(await answer(running, ...REST), await take('wrong', { option: 'C' }));

  const thetas = (...firsts) => firsts.map((score) => thetaOf(score, 1, 0));
  expect(await Promise.all(tests.map(thetaNow))).toEqual(thetas(0, 1, 0, 1, 1, 1));
  const stream = `session/${tests[5].id}`;
  const ending = (await readStream(system.database, stream)).at(-1);
  expect(endedTest(stream, ending.data).responses[0]).toMatchObject({ itemId: 'Q1', score: 1 });
  const folder = writeFolder(join(scratch, 'wrong'), programWith());
  const exported = await platform.get('/v1/programs/wrong/responses.csv');
  expect(parse(exported, { columns: true })[3]).toMatchObject({
    option: 'c',
    score: '0',
    correction: 'rekey',
    corrected_score: '1',
    corrected_key: 'C',
  });
  writeFolder(scratch, { 'live.csv': exported });
  const { scores } = await json('score', folder, join(scratch, 'live.csv'));
  expect(scores.map(({ theta }) => theta)).toEqual(thetas(0, 1, 0, 1, 1, 1));

  await correct('wrong', { action: 'restore' });
  expect(await Promise.all(tests.map(thetaNow))).toEqual(thetas(1, 0, 0, 1, 0, 0));
  expect(await json('audit', '--program', 'wrong')).toMatchObject({ ok: true, sessions: 6 });
});

test('a new key holds in a later version with any earlier key, and not with one that is new', async () => {
  const warningsOn = async (key) =>
    JSON.stringify((await platform.upload('later', filesOf(programWith({ key })))).body);
  const isRight = async (option) =>
    thetaOf(1, 1, 0).asymmetricMatch((await take('later', { option })).result.theta);
  await publish('later');
  expect(await warningsOn('C')).toMatch(/changes for Q1 \(from B to C\)\. Earlier tests keep/);
  await publish('later', { key: 'C' });
  await correct('later', { action: 'rekey', key: ['C'] });
  await publish('later', { key: 'b' });
  expect([await isRight('B'), await isRight('C')]).toEqual([false, true]);
  expect(await warningsOn('A')).toMatch(/\(from B to A\), but an earlier correction/);
  await publish('later', { key: 'A' });
  expect([await isRight('A'), await isRight('C')]).toEqual([true, false]);
  expect(await json('audit', '--program', 'later')).toMatchObject({ ok: true });
});

test('a field-test item is scored by its key, and starts a new round when that is mended', async () => {
  const filesWith = (key) =>
    filesOf({
      ...programWith({ settings: 'fieldTest: { count: 1, maxRate: 1, window: 1 }' }),
      'fieldtest.csv': `ID,MODEL,KEY\nNEW,2PL,${key}`,
    });
  await platform.publish('pilot', filesWith('A'));
  let session = await start('pilot');
  while (session.next)
    session = await answer(session, session.next.itemId === 'Q3' ? { score: 0 } : { option: 'A' });
  expect(await responsesOf(session)).toContainEqual(
    expect.objectContaining({ itemId: 'NEW', option: 'A', score: 1 }),
  );
  session = await start('pilot', 'another');
  while (session.next)
    session = await answer(session, {
      score: 0,
      ...(session.next.itemId === 'NEW' && { option: 'A' }),
    });
  expect((await told('pilot'))[0]).toEqual([{ itemId: 'NEW', responses: 1 }]);
  const startsRound = async (key) =>
    JSON.stringify((await platform.upload('pilot', filesWith(key))).body).includes(
      'starts a new field-test round',
    );
  expect([await startsRound('a'), await startsRound('B')]).toEqual([false, true]);
  await publish('pilot');
  expect(await told('pilot')).toEqual([undefined, undefined]);
});

describe('on the CAT routes', () => {
  const post = (path, body) => vendor.send('POST', `/ims/cat/v1p0${path}`, body);
  const variable = (values, more) => ({
    identifier: 'RESPONSE',
    candidateResponse: { value: values.map((value) => ({ value })) },
    ...more,
  });
  const scored = { outcomeVariables: [{ identifier: 'SCORE', value: [{ value: '1' }] }] };
  const attempts = variable(['1'], { identifier: 'numAttempts' });
  let sessions;
  beforeAll(async () => {
    await publish('cat');
    const { body } = await post('/sections', { sectionConfiguration: btoa('cat') });
    sessions = `/sections/${body.sectionIdentifier}/sessions`;
  });

  const waiting = { sessionStatus: 'pendingResponseProcessing' };
  test.each([
    ['an option', 'Q1', [attempts, variable(['B'])], {}, [1, 'B']],
    ['one that waits for its score', 'Q1', [variable(['B'])], waiting, [1, 'B']],
    [
      'one that is not submitted',
      'Q1',
      [variable(['B'])],
      { sessionStatus: 'pendingSubmission' },
      201,
    ],
    ['no choice', 'Q1', [variable([])], {}, [0, undefined]],
    ['neither an option nor a score', 'Q1', [attempts], {}, 400],
    ['several choices', 'Q3', [variable(['C', 'A'])], scored, [1, 'A+C']],
    ['an option without a key', 'Q3', [variable(['C'])], {}, 400],
    ['one that waits, without a key', 'Q3', [variable(['C'])], waiting, 201],
    ['an essay', 'Q3', [variable(['I, Ann'], { baseType: 'string' })], scored, [1, undefined]],
    ['a long value', 'Q3', [variable(['x'.repeat(999)])], scored, [1, undefined]],
    ['a control character', 'Q3', [variable(['a\u0000'])], scored, [1, undefined]],
    [
      'two interactions',
      'Q3',
      [variable(['A']), variable(['B'], { identifier: 'R2' })],
      scored,
      [1, undefined],
    ],
  ])('%s', async (_, identifier, responseVariables, more, expected) => {
    const { sessionIdentifier } = (await post(sessions, {})).body;
    const before = identifier === 'Q3' ? ['Q1', 'Q2'] : [];
    const itemResult = [
      ...before.map((one) => ({ identifier: one, ...scored })),
      { identifier, sessionStatus: 'final', responseVariables, ...more },
    ];
    const { status } = await post(`${sessions}/${sessionIdentifier}/results`, {
      assessmentResult: { itemResult },
    });
    const id = sessionIdentifier.replace('session-', '');
    const recorded = (await responsesOf({ id })).at(before.length);
    expect(recorded ? [recorded.score, recorded.option] : status).toEqual(expected);
  });
});
