import { readStream, withCheckpoint } from '@umbra/event-store';
import { streams } from '@umbra/events';
import { exposure } from '@umbra/exposure';
import { selection } from '@umbra/selection';
import { replayLog } from '@umbra/service';
import { settle, smallProgram, startModules } from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import { FolderPublisher, operations } from '..';

let system, platform;
let examinees = 0;
beforeAll(async () => {
  system = await startModules([selection, exposure, operations]);
  ({ platform } = system);
});
afterAll(() => system?.stop());

const reason = 'Because.';
const FILES = smallProgram('exposure: { warmUp: 0 }');
const put = (program, path, body) =>
  platform.send('PUT', `/v1/programs/${program}/${path}`, { reason, ...body });
const get = (path) => platform.get(`/v1/programs/${path}`);
const start = (program, more) =>
  platform.start(program, { examineeId: String(++examinees), ...more });
const statuses = async (program) => (await get(program)).versions.map(({ status }) => status);
const lastUpdate = async (program) =>
  (await readStream(system.database, streams.eligibility(program))).at(-1).data;

test('a closed program refuses new sessions, and running tests finish', async () => {
  await platform.publish('closed', filesOf(FILES));
  const startKnown = () => platform.start('closed', { examineeId: 'known' }, 'key');
  const { body: running } = await startKnown();
  await put('closed', 'availability', { open: false });
  await put('closed', 'availability', { open: false });
  expect(await readStream(system.database, streams.availability('closed'))).toHaveLength(1);
  expect((await start('closed')).status).toBe(409);
  const sections = '/ims/cat/v1p0/sections';
  const sectionConfiguration = btoa(JSON.stringify({ program: 'closed' }));
  const { sectionIdentifier } = (await platform.send('POST', sections, { sectionConfiguration }))
    .body;
  expect(
    (await platform.send('POST', `${sections}/${sectionIdentifier}/sessions`, {})).status,
  ).toBe(409);
  expect((await startKnown()).body.id).toBe(running.id);
  expect((await platform.take(running)).session.status).toBe('completed');
  expect((await get('closed')).availability).toMatchObject({ takesSessions: false, reason });

  const [past, future] = ['2000-01-01T00:00:00+01:00', '2999-01-01T00:00:00Z'];
  for (const [times, status] of [
    [{ opensAt: future }, 409],
    [{ closesAt: past }, 409],
    [{ opensAt: past, closesAt: future }, 201],
  ]) {
    await put('closed', 'availability', { open: true, ...times });
    expect((await start('closed')).status).toBe(status);
  }
  expect(
    (await put('closed', 'availability', { open: true, opensAt: future, closesAt: past })).status,
  ).toBe(400);
});

test('a rollback holds, keeps the counts, and can go forward to a version on standby', async () => {
  const changed = {
    ...FILES,
    'program.yaml': 'exposure: { warmUp: 0, maxRate: 0.5 }',
    'itempool.csv': FILES['itempool.csv'].replace(/I63,.*/, `I63,2PL,${0.1 + 0.2},0.5`),
    'constraints.csv': FILES['constraints.csv'].replace('KIND,3,5', 'KIND,2,6'),
  };
  const serve = () =>
    system.app
      .get(FolderPublisher)
      .publishIfChanged('back', { files: filesOf(changed), overrides: [] });
  await platform.publish('back', filesOf(FILES));
  await serve();
  await settle();
  expect(await statuses('back')).toEqual(['superseded', 'live']);
  const { body: running } = await start('back');
  expect((await put('back', 'current-version', { version: 9 })).status).toBe(404);
  expect((await put('back', 'current-version', { version: 1 })).body.liveVersion).toBe(1);
  await start('back');
  expect((await get('back/sessions')).sessions.map((one) => one.programVersion)).toEqual([2, 1]);
  await platform.take(running);
  await settle();
  expect(await lastUpdate('back')).toMatchObject({ programVersion: 1, tests: 1 });
  expect((await serve()).changed).toBe(false);

  await platform.upload('back?current=false', filesOf(FILES));
  await settle();
  expect(await statuses('back')).toEqual(['live', 'superseded', 'standby']);
  await put('back', 'current-version', { version: 3 });
  await settle();
  expect(await lastUpdate('back')).toMatchObject({ programVersion: 3, tests: 1 });
  await platform.publish('back', filesOf(FILES));

  expect(await get('back/differences?from=1&to=2')).toMatchObject({
    settings: [{ name: 'exposure.maxRate', to: '0.5' }],
    items: {
      added: [],
      removed: [],
      changed: [{ itemId: 'I63', to: 'logistic: a 0.3, b [0.5], c 0' }],
    },
    constraints: [{ id: 'K', to: expect.stringContaining('LB 2, UB 6') }],
  });
});

test('a comparison has the cells that differ in the other tables', async () => {
  const before = { ...FILES, 'itemtime.csv': 'ID,ALPHA,BETA\nI1,2,4\nI2,2,4' };
  const after = {
    ...FILES,
    'itemattrib.csv': FILES['itemattrib.csv'].replace('I63,,x', 'I63,,y'),
    'itemtime.csv': 'ID,BETA,ALPHA\nI2,4,2\nI1,3.5,2',
    'fieldtest.csv': 'ID,MODEL\nF1,2PL',
  };
  for (const files of [before, after]) await platform.publish('compared', filesOf(files));
  expect((await get('compared/differences?from=1&to=2')).tables).toMatchObject([
    { table: 'itemattrib', id: 'I63', from: 'KIND x', to: 'KIND y' },
    { table: 'fieldtest', subject: 'Field-test item', id: 'F1', from: null, to: 'MODEL 2PL' },
    { table: 'itemtime', id: 'I1', from: 'BETA 4', to: 'BETA 3.5' },
  ]);
});

test('a rollback reaches every replica while the exposure service stands still, unless it needs a quarantined item', async () => {
  const needy = {
    ...FILES,
    'constraints.csv': `${FILES['constraints.csv']}N60,Include,Item,ID == "I60",,\n`,
  };
  const pool = FILES['itempool.csv'].replace(/^I63,.*/m, 'I63,2PL,1,0');
  for (const files of [needy, FILES, { ...FILES, 'itempool.csv': pool }])
    await platform.publish('stalled', filesOf(files));
  await put('stalled', 'quarantine/I60');
  expect((await put('stalled', 'current-version', { version: 1 })).body).toMatchObject({
    status: 409,
    conflict: ['N60'],
  });

  const replica = await startModules([selection], { databaseUrl: system.database.url });
  const versionOfNext = async () => {
    const { id } = (await replica.platform.start('stalled', { examineeId: String(++examinees) }))
      .body;
    return (await platform.get(`/v1/sessions/${id}/steps`)).programVersion;
  };
  try {
    expect(await versionOfNext()).toBe(3);
    // The lock keeps the consumer away.
    await withCheckpoint(
      system.database,
      { consumer: 'exposure', program: 'stalled', wait: true },
      async () => {
        await put('stalled', 'current-version', { version: 2 });
        expect(await versionOfNext()).toBe(2);
      },
    );
  } finally {
    await replica.stop();
  }
});

test('a version that was warming up at a rollback stays on standby', async () => {
  await platform.publish('late', filesOf(FILES));
  await platform.upload('late', filesOf(smallProgram('exposure: { warmUp: 200 }')));
  await put('late', 'current-version', { version: 1 });
  await settle();
  expect((await statuses('late'))[1]).not.toBe('warming-up');
  await platform.take((await start('late')).body);
  await settle();
  expect(await lastUpdate('late')).toMatchObject({ programVersion: 1, tests: 1 });
});

test('a sub-pool is proven feasible, and has its own exposure', async () => {
  // The blueprint needs four items without a passage, and the sub-pool has only I60 to I63.
  const attributes = FILES['itemattrib.csv']
    .trim()
    .split('\n')
    .map((row, k) => `${row},${k === 0 ? 'BRAILLE' : Number(k <= 36 || k > 60)}`);
  const withPool = (condition) =>
    filesOf({
      ...smallProgram(
        `exposure: { warmUp: 20, segments: [0] }\npools: { braille: '${condition}' }`,
      ),
      'itemattrib.csv': attributes.join('\n'),
    });
  const refused = await platform.upload('pooled', withPool('KIND == "x"'));
  expect(refused.body.detail).toMatch(/In the pool "braille": No test can meet K/);

  await platform.publish('pooled', withPool('BRAILLE == 1'));
  await platform.take((await start('pooled', { pool: 'braille' })).body);
  await platform.take((await start('pooled')).body);
  const expectCounts = async () => {
    expect((await get('pooled/exposure')).sessions).toBe(2);
    const own = await get('pooled/exposure?pool=braille');
    expect(own).toMatchObject({ pools: ['braille'], sessions: 1, active: 0, eligibilityTests: 1 });
    expect(own.items).toHaveLength(40);
    expect(own.items.at(-1)).toMatchObject({ itemId: 'I63', forced: true, administered: 1 });
  };
  await settle();
  await expectCounts();
  expect((await get('pooled/exposure/details?pool=braille')).sessions).toBe(1);
  expect((await get('pooled/exposure/eligibility?pool=braille')).points.at(-1).tests).toBe(1);
  expect((await platform.send('GET', '/v1/programs/pooled/exposure?pool=other')).status).toBe(404);
  expect((await put('pooled', 'quarantine/I63')).body.conflict).toContain('pools.braille');

  await replayLog(system.app);
  await expectCounts();
  expect((await platform.get('/v1/parked-events')).events).toEqual([]);
});
