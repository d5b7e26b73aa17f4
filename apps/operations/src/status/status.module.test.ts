import { exposure } from '@umbra/exposure';
import { selection } from '@umbra/selection';
import { DeliveryPlatform, drain, smallProgram, startModules } from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import { operations } from '..';
import { raiseAlert, THREE_ITEMS } from '../testing/exam-day';

let system, platform;
beforeAll(async () => {
  system = await startModules([selection, exposure, operations]);
  ({ platform } = system);
});
afterAll(() => system?.stop());

const FILES = smallProgram('exposure: { maxRate: 1 }');
const reason = 'Because.';
const send = (method, path, body) => platform.send(method, `/v1/${path}`, { reason, ...body });

/** The program's concerns as "kind" or "kind!", once the metrics have been seen to agree. */
async function concerns(program) {
  await drain();
  const all = (await platform.get('/v1/status')).concerns;
  const metrics = await platform.get('/metrics');
  const own = all.filter((concern) => concern.program === program);
  const counted = [
    ...metrics.matchAll(/^umbra_concerns\{kind="(.*)",urgent="(.*)",program="(.*?)".*\} (\d+)$/gm),
  ]
    .filter((line) => line[3] === program)
    .flatMap(([, kind, urgent, , count]) =>
      Array(Number(count)).fill(kind + (urgent === 'true' ? '!' : '')),
    );
  const listed = own.map(({ kind, urgent }) => kind + (urgent ? '!' : ''));
  expect(counted.sort()).toEqual(listed.toSorted());
  expect(metrics).toMatch(new RegExp(`^umbra_all_is_well\\S* ${Number(all.length === 0)}$`, 'm'));
  return listed;
}

test('a leak is a concern from its alert until its item is out of use', async () => {
  await platform.publish('leak', filesOf(FILES));
  expect(await concerns('leak')).toEqual([]);
  const alert = await raiseAlert(system.database, 'leak', 'compromise', { itemId: 'I40' });
  expect(await concerns('leak')).toEqual(['item-alerts!']);
  await send('PUT', `alerts/${alert}/status`, { status: 'acknowledged' });
  expect(await concerns('leak')).toEqual(['item-alerts!']);
  await send('PUT', `alerts/${alert}/status`, { status: 'confirmed' });
  expect(await concerns('leak')).toEqual(['flagged-item-in-use!']);
  await send('POST', 'programs/leak/corrections', { itemId: 'I40', action: 'drop' });
  expect(await concerns('leak')).toEqual(['flagged-item-in-use!']);
  await send('PUT', 'programs/leak/quarantine/I40');
  expect(await concerns('leak')).toEqual([]);
  await send('DELETE', 'programs/leak/quarantine/I40');
  expect(await concerns('leak')).toEqual(['flagged-item-in-use!']);

  const without = Object.entries(FILES).map(([name, text]) => [
    name,
    text.replace(/^I40,.*\n/m, ''),
  ]);
  await platform.publish('leak', filesOf(Object.fromEntries(without)));
  expect(await concerns('leak')).toEqual([]);
  await send('PUT', 'programs/leak/current-version', { version: 1 });
  expect(await concerns('leak')).toEqual(['flagged-item-in-use!']);
});

test('a confirmed drift has its remedy in a correction, or in new parameters', async () => {
  await platform.publish('drift', filesOf(FILES));
  const alert = await raiseAlert(system.database, 'drift', 'drift', { itemId: 'I40' });
  await send('PUT', `alerts/${alert}/status`, { status: 'confirmed' });
  expect(await concerns('drift')).toEqual(['flagged-item-in-use']);
  await send('POST', 'programs/drift/corrections', {
    itemId: 'I40',
    action: 'drop',
    startedBefore: '2020-01-01T00:00:00Z',
  });
  expect(await concerns('drift')).toEqual(['flagged-item-in-use']);
  await send('POST', 'programs/drift/corrections', { itemId: 'I40', action: 'drop' });
  expect(await concerns('drift')).toEqual([]);
  await send('POST', 'programs/drift/corrections', { itemId: 'I40', action: 'restore' });
  await platform.publish('drift', filesOf(FILES));
  expect(await concerns('drift')).toEqual(['flagged-item-in-use']);
  const pool = FILES['itempool.csv'].replace(/^I40,.*/m, 'I40,2PL,1,0.123');
  await platform.publish('drift', filesOf({ ...FILES, 'itempool.csv': pool }));
  expect(await concerns('drift')).toEqual([]);
});

test('a program that warms up takes no tests, and one with too few items is short', async () => {
  await platform.upload(
    'short',
    filesOf({
      ...THREE_ITEMS,
      'itempool.csv': `${THREE_ITEMS['itempool.csv']}\nD,2PL,1,0`,
      'program.yaml': 'exposure: { maxRate: 0.25, warmUp: 0 }',
    }),
  );
  const status = await platform.get('/v1/status');
  expect(status.programs.find(({ id }) => id === 'short')).toMatchObject({ warmingUp: true });
  expect(status.concerns).toContainEqual(
    expect.objectContaining({ kind: 'not-live', program: 'short' }),
  );
  await drain();
  // This waits for the version's files to be read, which the status does for only so long.
  await platform.get('/v1/programs/short/exposure/details');
  expect(await concerns('short')).toEqual(['short-areas']);
});

test('a pause and a pending score are concerns until they are over, and only for a key that has the program', async () => {
  await platform.publish('waiting', filesOf(THREE_ITEMS));
  let session = (await platform.start('waiting', { examineeId: 'one' })).body;
  await send('POST', `sessions/${session.id}/pause`);
  expect(await concerns('waiting')).toEqual(['paused-tests']);
  const { key } = (
    await platform.send('POST', '/v1/keys', { role: 'operations', programs: ['other'] })
  ).body;
  const limited = await new DeliveryPlatform(system.url, key).get('/v1/status');
  expect(limited.concerns.filter(({ program }) => program)).toEqual([]);

  await send('POST', `sessions/${session.id}/resume`);
  session = (await platform.answer(session, undefined, { pending: true })).body;
  await platform.take(session);
  expect(await concerns('waiting')).toEqual(['provisional-results']);
  await send('PUT', `sessions/${session.id}/responses/1/score`, { score: 1 });
  expect(await concerns('waiting')).toEqual([]);
});
