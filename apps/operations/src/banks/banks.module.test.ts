import { exposure } from '@umbra/exposure';
import { auditSession, selection } from '@umbra/selection';
import {
  DeliveryPlatform,
  drain,
  passTime,
  smallProgram,
  startModules,
} from '@umbra/service-testing';
import { ProgramVersions } from '@umbra/sessions';
import { filesOf } from '@umbra/testing';
import { operations } from '..';

let system, platform, database;
beforeAll(async () => {
  system = await startModules([selection, exposure, operations]);
  ({ platform, database } = system);
});
afterAll(() => system.stop());

const range = (from, to) => Array.from({ length: to - from + 1 }, (_, k) => `I${from + k}`);

/** A test of 3 items. The lower an item's number, the more it is wanted. */
function programOf(ids, settings, b = 0) {
  const slopeOf = (id) => 2 * 0.8 ** Number(id.slice(1));
  return {
    'itempool.csv': `ID,MODEL,a,b\n${ids.map((id) => `${id},2PL,${slopeOf(id)},${b}`).join('\n')}`,
    'constraints.csv': 'CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB\nL,Number,Item,,3,3\n',
    'program.yaml': settings.includes('exposure')
      ? settings
      : `exposure: { maxRate: 1 }\n${settings}`,
  };
}
const publish = (id, ...program) => platform.publish(id, filesOf(programOf(...program)));

const sessionIds = [];
async function start(program, examineeId = `e${sessionIds.length}`, body = {}) {
  // Selection reads the quarantine only so often.
  await passTime(1);
  const { status, body: session } = await platform.start(program, { examineeId, ...body });
  expect([status, session.detail]).toEqual([201, undefined]);
  sessionIds.push(session.id);
  return session;
}
const take = async (...request) => (await platform.take(await start(...request))).items.sort();
const because = { reason: 'It was on a forum.' };
const quarantine = (method, program, id, client = platform) =>
  client.send(method, `/v1/programs/${program}/quarantine/${id}`, because);
const retirement = (method, bank, id, client = platform) =>
  client.send(method, `/v1/banks/${bank}/items/${id}/retirement`, because);
const itemOf = (bank, id, client = platform) => client.get(`/v1/banks/${bank}/items/${id}`);
const quarantined = async (program, client = platform) =>
  (await client.get(`/v1/programs/${program}/quarantine`)).items;
const statusOf = async (program) =>
  (await platform.get('/v1/status')).programs.find(({ id }) => id === program);

afterEach(async () => {
  const versions = new ProgramVersions(database);
  for (const id of sessionIds.splice(0))
    expect((await auditSession(database, versions, id)).faults).toEqual([]);
});

test('a retake in another program of the bank repeats no item, and one outside it does', async () => {
  await publish('seen-a', range(1, 9), '');
  expect(await take('seen-a', 'ann')).toEqual(range(1, 3));
  await publish('seen-a', range(1, 9), 'bank: seen');
  await publish('seen-b', range(1, 9), 'bank: seen');
  await publish('seen-other', range(1, 9), 'bank: other');
  await publish('seen-alone', range(1, 9), '');
  expect(await take('seen-b', 'ann')).toEqual(range(4, 6));
  expect(await take('seen-other', 'ann')).toEqual(range(1, 3));
  expect(await take('seen-alone', 'ann')).toEqual(range(1, 3));

  // A rollback to the version from before it joined leaves the program in the bank.
  const rollback = { version: 1, reason: 'A fault' };
  expect((await platform.send('PUT', '/v1/programs/seen-a/current-version', rollback)).status).toBe(
    200,
  );
  const batch = new FormData();
  batch.append('files', new Blob(['ID,MODEL\nN1,2PL']), 'fieldtest.csv');
  await platform.send('POST', '/v1/programs/seen-a/field-test/items', batch);
  await drain();
  expect(await take('seen-a', 'ann')).toEqual([...range(7, 9), 'N1']);

  await publish('seen-b', range(1, 9), '');
  expect(await take('seen-b', 'ann')).toEqual(range(1, 3));
  expect((await platform.get('/v1/banks')).banks).toContainEqual({
    id: 'seen',
    programs: ['seen-a'],
  });
});

test('a start lists the excluded ids that its version lacks, also when it is repeated', async () => {
  await publish('excluding', range(1, 9), '');
  const request = { examineeId: 'e', excludeItems: ['I1', 'gone', 'gone'] };
  for (let k = 0; k < 2; k++)
    expect(await platform.start('excluding', request, 'key')).toMatchObject({
      status: 201,
      body: { unknownItems: ['gone'], next: { itemId: 'I2' } },
    });
});

test('a quarantine holds across the bank: in running tests, in later versions and in programs that join', async () => {
  await publish('q-a', range(1, 9), 'bank: q');
  await publish('q-b', range(1, 9), 'bank: q');
  await publish('q-c', range(5, 9), 'bank: q');
  const running = await start('q-b');
  expect((await quarantine('PUT', 'q-a', 'I2')).status).toBe(200);
  await passTime(1);
  expect((await platform.take(running)).items).toEqual(['I1', 'I3', 'I4']);
  expect(await quarantined('q-b')).toMatchObject([{ itemId: 'I2', origin: 'q-a', ...because }]);
  expect((await statusOf('q-b')).quarantined).toBe(1);
  expect(await quarantined('q-c')).toEqual([]);

  await publish('q-c', range(2, 9), 'bank: q');
  expect(await take('q-c')).toEqual(range(3, 5));
  await publish('q-d', range(1, 9), '');
  await quarantine('PUT', 'q-d', 'I1');
  await publish('q-d', range(1, 9), 'bank: q');
  for (const program of ['q-a', 'q-d']) expect(await take(program)).toEqual(range(3, 5));

  const needy = await platform.upload('q-e', filesOf(programOf(range(1, 4), 'bank: q')));
  expect(needy).toMatchObject({ status: 422 });
  expect(JSON.stringify(needy.body)).toContain('in quarantine or retired: I2, I1');

  expect((await quarantine('DELETE', 'q-b', 'I2')).body.released).toBe(true);
  for (const program of ['q-a', 'q-b', 'q-c']) expect(await take(program)).toEqual(range(2, 4));
  expect((await statusOf('q-c')).quarantined).toBe(0);

  // A program cannot bring in a quarantine that another cannot bear, and leaves its own behind.
  await publish('q-f', range(1, 4), 'bank: q');
  await publish('q-g', range(1, 9), '');
  await quarantine('PUT', 'q-g', 'I4');
  expect(await platform.upload('q-g', filesOf(programOf(range(1, 9), 'bank: q')))).toMatchObject({
    status: 409,
    body: { detail: expect.stringContaining('no test of q-f can meet L without I4') },
  });
  const left = await platform.upload('q-d', filesOf(programOf(range(1, 9), '')));
  expect(left.body.problems.at(-1).message).toContain('leaves the bank q');
  expect(await itemOf('q', 'I1')).toMatchObject({
    status: 'quarantined',
    history: expect.arrayContaining([expect.objectContaining({ type: 'quarantine' })]),
  });
});

test('a retirement holds everywhere until it is lifted, and is refused where a program would have no test', async () => {
  await publish('r-a', range(1, 9), 'bank: r');
  await publish('r-b', range(1, 4), 'bank: r');
  for (let k = 0; k < 2; k++)
    expect((await retirement('PUT', 'r', 'I1')).body).toMatchObject({
      status: 'retired',
      programs: ['r-a', 'r-b'],
    });
  for (const program of ['r-a', 'r-b']) expect(await take(program)).toEqual(range(2, 4));
  for (const refused of [await retirement('PUT', 'r', 'I2'), await quarantine('PUT', 'r-a', 'I2')])
    expect(refused).toMatchObject({
      status: 409,
      body: { conflict: ['L'], detail: expect.stringContaining('of r-b') },
    });

  // A quarantine and a retirement each end by themselves.
  expect(await quarantined('r-a')).toEqual([]);
  const { exposure: use } = await platform.get('/v1/programs/r-a/items/I1');
  expect(use).toMatchObject({ quarantined: false, retired: true });
  expect((await quarantine('PUT', 'r-a', 'I1/dry-run')).body.cost.status).toBe('retired');
  await quarantine('PUT', 'r-a', 'I1');
  await quarantine('DELETE', 'r-b', 'I1');
  expect(await take('r-a')).toEqual(range(2, 4));
  await quarantine('PUT', 'r-a', 'I1');
  expect((await retirement('DELETE', 'r', 'I1')).body.status).toBe('quarantined');
  expect(await take('r-b')).toEqual(range(2, 4));
  await quarantine('DELETE', 'r-a', 'I1');
  expect(await take('r-b')).toEqual(range(1, 3));

  expect((await itemOf('r', 'I1')).history.map(({ type }) => type)).toEqual([
    ...['parameters', 'parameters', 'retirement', 'quarantine', 'release'],
    ...['quarantine', 'retirement-lifted', 'release'],
  ]);
  expect((await retirement('PUT', 'r', 'none')).status).toBe(404);
  expect((await retirement('PUT', 'none', 'I1')).status).toBe(404);
});

test('a new set is given without its retired item, and the audit accepts that, also after it is back', async () => {
  const settings = 'bank: set\nfieldTest: { count: 3, window: 3, maxRate: 1 }';
  const fieldTest = { 'fieldtest.csv': 'ID,MODEL,STID\nN1,2PL,P\nN2,2PL,P\nN3,2PL,P' };
  await platform.publish('set', filesOf({ ...programOf(range(1, 9), settings), ...fieldTest }));
  await retirement('PUT', 'set', 'N2');
  expect(await take('set')).toEqual([...range(1, 3), 'N1', 'N3']);
  const audit = await auditSession(database, new ProgramVersions(database), sessionIds[0]);
  expect(audit.faults).toEqual([]);
  await retirement('DELETE', 'set', 'N2');
});

test('a start is refused if its only test would need a retired item', async () => {
  await publish('spent', range(1, 6), 'bank: spent\nsessions: { seenItems: exclude }');
  await take('spent', 'ann');
  await retirement('PUT', 'spent', 'I6');
  await passTime(1);
  for (const request of [{ examineeId: 'ann' }, { examineeId: 'bob', excludeItems: range(1, 3) }])
    expect((await platform.start('spent', request)).status).toBe(422);
  await retirement('DELETE', 'spent', 'I6');
  expect(await take('spent', 'ann')).toEqual(range(4, 6));
});

test('of two retirements at once that a program can bear only one of, one is refused', async () => {
  await publish('race', range(1, 4), 'bank: race');
  const answers = await Promise.all(['I1', 'I2'].map((id) => retirement('PUT', 'race', id)));
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 409]);
});

test('views count each test that showed the item once, in any program, version and role', async () => {
  const fieldTest = { 'fieldtest.csv': 'ID,MODEL\nN1,2PL\n' };
  const settings = 'bank: v\nfieldTest: { count: 1, window: 1, maxRate: 1 }';
  await platform.publish('v-a', filesOf({ ...programOf(range(1, 9), settings), ...fieldTest }));
  await publish('v-b', range(1, 9), 'bank: v');
  await take('v-a');
  await publish('v-b', range(1, 8), 'bank: v', 0.5);
  const ended = await start('v-b');
  await platform.send('POST', `/v1/sessions/${ended.id}/end`);
  await platform.send('POST', `/v1/sessions/${ended.id}/reopen`, because);
  await platform.take(await platform.get(`/v1/sessions/${ended.id}`));
  const replaced = await start('v-b');
  const replacement = { position: 1, itemId: 'I1', ...because };
  await platform.take(
    (await platform.send('POST', `/v1/sessions/${replaced.id}/replacements`, replacement)).body,
  );
  await platform.send('POST', '/v1/programs/v-b/corrections', {
    itemId: 'I1',
    action: 'drop',
    ...because,
  });
  await drain();

  const { items } = await platform.get('/v1/banks/v/items');
  const views = { I1: 3, I2: 3, I3: 3, I4: 1, I5: 0, I6: 0, I7: 0, I8: 0, I9: 0, N1: 1 };
  expect(Object.fromEntries(items.map((item) => [item.itemId, item.views]))).toEqual(views);
  expect(items[0]).toEqual(await itemOf('v', 'I1'));
  expect(items[0].history).toMatchObject([
    { type: 'parameters', program: 'v-a', version: 1, parameters: { a: 1.6, b: [0] } },
    { type: 'parameters', program: 'v-b', version: 1 },
    { type: 'parameters', program: 'v-b', version: 2, parameters: { b: [0.5] } },
    { type: 'correction', program: 'v-b', ...because },
  ]);
  expect(items.slice(-2)).toMatchObject([
    { status: 'operational', programs: ['v-a'], history: [{}, {}, { type: 'removal' }] },
    { status: 'field-test', programs: ['v-a'], history: [{ type: 'field-test' }] },
  ]);
});

test('items are retired at the limit, counting running tests, until a test could not do without them', async () => {
  const settings = 'bank: limit\nexposure: { maxRate: 1, maxViews: 2 }';
  await publish('limit-a', range(1, 7), settings);
  await publish('limit-b', range(1, 9), 'bank: limit');
  await take('limit-b');
  const running = await start('limit-a');
  await drain();
  expect(await itemOf('limit', 'I1')).toMatchObject({ status: 'retired', views: 1, maxViews: 2 });
  expect((await itemOf('limit', 'I2')).status).toBe('operational');
  expect((await platform.take(running)).items).toEqual(range(1, 3));
  for (let k = 0; k < 2; k++) expect(await take('limit-b')).toEqual(range(4, 6));
  await drain();

  const retired = await platform.get('/v1/banks/limit/items?status=retired');
  expect(retired.items.map(({ itemId, views }) => [itemId, views])).toEqual(
    range(1, 4).map((id) => [id, 2]),
  );
  expect((await statusOf('limit-a')).overViewLimit).toEqual(['I5', 'I6']);
  expect((await platform.get('/v1/status')).concerns).toContainEqual(
    expect.objectContaining({ kind: 'view-limit', program: 'limit-a' }),
  );
  expect((await retirement('DELETE', 'limit', 'I1')).status).toBe(409);

  const larger = await platform.upload('limit-a', filesOf(programOf(range(1, 9), settings)));
  expect(larger.body.problems.at(-1).message).toMatch(/^2 items have already reached.*I5, I6/);
  await drain();
  expect(await take('limit-a')).toEqual(range(7, 9));
  expect((await statusOf('limit-a')).overViewLimit).toBeUndefined();
  const withoutBank = programOf(range(1, 7), 'exposure: { maxViews: 2 }');
  expect((await platform.upload('limit-c', filesOf(withoutBank))).status).toBe(422);
});

test('an imported history keeps items from a retaker, counts once, and is erased with the examinee', async () => {
  await publish('old', range(1, 9), 'bank: old');
  const examinees = [
    { examineeId: 'candidate-77', itemIds: ['I1', 'I3', 'later'] },
    { examineeId: 'candidate-78', itemIds: ['I1'] },
    { examineeId: 'candidate-77', itemIds: ['I3', 'I4'] },
  ];
  const send = async (path = '') =>
    (
      await platform.send('POST', `/v1/banks/old/history${path}`, {
        examinees,
        reason: 'With candidate-77',
      })
    ).body;
  expect(await send('/dry-run')).toMatchObject({ changes: true, views: 5 });
  const answers = await Promise.all([send(), send()]);
  expect(answers.sort((a, b) => a.views - b.views)).toEqual([
    { examinees: 0, views: 0, unknownItems: ['later'] },
    { examinees: 2, views: 5, unknownItems: ['later'] },
  ]);
  expect(await take('old', 'candidate-78')).toEqual(range(2, 4));

  const erased = await platform.send('DELETE', '/v1/examinees/candidate-77');
  expect(erased.body).toEqual({ sessions: 0, reasons: 1, banks: ['old'] });
  expect(
    await database.query(`SELECT FROM events WHERE events::text LIKE '%candidate-77%'`),
  ).toEqual([]);
  expect(await take('old', 'candidate-77')).toEqual(range(1, 3));
  await drain();
  expect(await itemOf('old', 'I1')).toMatchObject({ views: 3, importedViews: 2 });
});

test('an imported item keeps a retaker from its passage, even while it is field-tested there again', async () => {
  const files = smallProgram('bank: sets\nexposure: { maxRate: 1 }');
  const joiners = [...Array(10).keys()].map((k) => `N${k},2PL,S${k}`);
  await platform.publish(
    'sets',
    filesOf({ ...files, 'fieldtest.csv': `ID,MODEL,STID\n${joiners.join('\n')}` }),
  );
  const itemIds = ['I0', 'I1', 'I2', 'I3', 'I4', 'N5', 'N6', 'N7', 'N8', 'N9'];
  await platform.send('POST', '/v1/banks/sets/history', {
    examinees: [{ examineeId: 'x', itemIds }],
  });
  const inPassages = (await take('sets', 'x'))
    .map((id) => Number(id.slice(1)))
    .filter((k) => k < 36);
  expect(new Set(inPassages.map((k) => k % 12))).toEqual(new Set([10, 11]));
});

test('the forecast is borne out, and shows what the field test adds to each area', async () => {
  // Each test takes two of the five items on x, and one of the two on y.
  const attributes = range(1, 7).map((id, k) => `${id},${k < 5 ? 'x' : 'y'}`);
  const settings = 'bank: f\nexposure: { maxRate: 1, maxViews: 8 }\nfieldTest: { count: 0 }';
  const files = {
    ...programOf(range(1, 7), settings),
    'itemattrib.csv': `ID,KIND\n${attributes.join('\n')}`,
    'constraints.csv':
      'CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB\nL,Number,Item,,3,3\nX,Number,Item,"KIND == ""x""",2,2\nY,Number,Item,"KIND == ""y""",1,1',
    'fieldtest.csv': 'ID,MODEL,KIND\nN1,2PL,y\nN2,2PL,y\nN3,2PL,y',
  };
  await platform.publish('f', filesOf(files));
  await platform.send('POST', '/v1/programs/f/field-test/reviews', {
    itemIds: ['N3'],
    decision: 'rejected',
    ...because,
  });
  for (let k = 0; k < 4; k++) await take('f');
  await drain();

  const { programs, items, areas } = await platform.get('/v1/banks/f/forecast');
  const daysTo = (time) => Math.round((100 * (Date.parse(time) - Date.now())) / 86_400_000) / 100;
  expect(programs).toEqual([{ id: 'f', testsPerDay: 4, maxViews: 8 }]);
  expect(items.map((item) => [item.itemId, daysTo(item.usedUpAt)]).sort()).toEqual([
    ['I1', 1],
    ['I2', 1],
    ['I6', 1],
  ]);
  expect(
    areas.map(({ id, usable, usedUpAt, fieldTest }) => [
      id,
      usable,
      daysTo(usedUpAt),
      fieldTest.count,
      daysTo(fieldTest.usedUpAt),
    ]),
  ).toEqual([
    ['Y', 2, 3, 2, 7],
    ['L', 7, 3.5, 2, 5],
    ['X', 5, 4, 0, 4],
  ]);
  expect(await itemOf('f', 'N3')).toMatchObject({
    status: 'rejected',
    history: [{ type: 'field-test' }, { type: 'review', decision: 'rejected', ...because }],
  });

  // Three days of four tests use up the last item on y.
  for (let k = 1; k <= 12; k++) {
    await take('f');
    await drain();
    expect((await statusOf('f')).overViewLimit?.includes('I7') ?? false).toBe(k === 12);
  }
});

test('a limited key learns nothing of the other programs of the bank', async () => {
  await publish('mine', range(1, 9), 'bank: k');
  await publish('secret', [...range(1, 5), 'I77'], 'bank: k');
  await publish('secret-2', range(1, 9), 'bank: secret-bank');
  const { body } = await platform.send('POST', '/v1/keys', {
    role: 'operations',
    programs: ['mine'],
  });
  const limited = new DeliveryPlatform(system.url, body.key);
  await take('secret');
  await take('mine');
  const secretly = { reason: 'It is a secret.' };
  await platform.send('PUT', '/v1/programs/secret/quarantine/I1', secretly);
  await platform.send('PUT', '/v1/programs/secret/quarantine/I77', secretly);
  await platform.send('PUT', '/v1/banks/k/items/I2/retirement', secretly);
  await platform.send('POST', '/v1/banks/k/history', {
    examinees: [{ examineeId: 'x', itemIds: ['I3'] }],
    ...secretly,
  });
  await drain();

  const answers = [
    ...['banks', 'banks/k/items', 'banks/k/items/I1', 'banks/k/items/I2', 'banks/k/forecast'].map(
      (path) => ['GET', path, 200],
    ),
    ...['programs/mine/quarantine', 'programs/mine/exposure', 'staff-actions', 'status'].map(
      (path) => ['GET', path, 200],
    ),
    ['PUT', 'programs/mine/quarantine/I1', 200],
    ['PUT', 'programs/mine/quarantine/I3', 409],
    ['PUT', 'programs/mine/quarantine/I3/dry-run', 409],
    ['PUT', 'programs/mine/quarantine/I9/dry-run', 200],
    ['DELETE', 'programs/mine/quarantine/I1', 403],
    ['DELETE', 'programs/mine/quarantine/I1/dry-run', 403],
    ['PUT', 'banks/k/items/I9/retirement', 403],
    ['DELETE', 'banks/k/items/I2/retirement', 403],
    ['POST', 'banks/k/history', 403],
  ];
  for (const [method, path, status] of answers) {
    const answer = await limited.send(
      method,
      `/v1/${path}`,
      method === 'GET' ? undefined : because,
    );
    expect([path, answer.status]).toEqual([path, status]);
    expect(JSON.stringify(answer.body)).not.toMatch(/secret|I77|"conflict"/);
  }
  for (const [settings, status] of [
    ['', 403],
    ['bank: secret-bank', 403],
    ['bank: k\nexposure: { maxRate: 1, maxViews: 1 }', 403],
    ['bank: k', 202],
  ])
    expect((await limited.upload('mine', filesOf(programOf(range(1, 8), settings)))).status).toBe(
      status,
    );
  for (const path of ['secret-bank/items', 'k/items/I77'])
    expect((await limited.send('GET', `/v1/banks/${path}`)).status).toBe(404);
  expect(await itemOf('k', 'I3', limited)).toMatchObject({ views: 1, programs: ['mine'] });
  expect(await itemOf('k', 'I3')).toMatchObject({ views: 3, programs: ['mine', 'secret'] });
});
