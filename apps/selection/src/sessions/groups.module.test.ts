import { exposure } from '@umbra/exposure';
import { operations } from '@umbra/operations';
import { loadProgram } from '@umbra/program';
import { readResponseLog } from '@umbra/response-log';
import { startModules } from '@umbra/service-testing';
import { Problems } from '@umbra/tables';
import { filesOf } from '@umbra/testing';
import { selection } from '..';
import { auditFaults } from '../testing/audit-faults';

const FILES = filesOf({
  'itempool.csv': `ID,MODEL,b\n${[-2, -1, -0.4, 0, 0.5, 1, 2].map((b, k) => `I${k},1PL,${b}`).join('\n')}`,
  'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,3,3',
  'program.yaml': 'exposure: { maxRate: 1 }',
});

let system, platform;
beforeAll(async () => {
  system = await startModules([selection, exposure, operations]);
  ({ platform } = system);
  for (const id of ['p', 'export']) await platform.publish(id, FILES);
});
afterAll(() => system?.stop());

async function take(program, examineeId, groups) {
  let session = (await platform.start(program, { examineeId, groups })).body;
  for (const score of [1, 0, 1]) session = (await platform.answer(session, score)).body;
  return platform.get(`/v1/sessions/${session.id}/steps`);
}

test('labels are stored in the start alone, and change neither the items nor the score', async () => {
  const groups = { language: 'Frysk', sex: 'f' };
  const [plain, labelled] = [await take('p', 'plain', {}), await take('p', 'labelled', groups)];
  expect([plain.groups, labelled.groups]).toEqual([undefined, groups]);
  expect(labelled.steps.map(({ itemId }) => itemId)).toEqual(
    plain.steps.map(({ itemId }) => itemId),
  );
  expect(labelled.result).toEqual(plain.result);
  expect(
    await system.database.query(`SELECT type FROM events WHERE data::text LIKE '%Frysk%'`),
  ).toEqual([{ type: 'SessionStarted' }]);
  expect((await auditFaults(system.database, 'p')).faults).toEqual([]);
});

test('a repeated start may have its labels in another order, but not other labels', async () => {
  const start = (groups, key) => platform.start('p', { examineeId: 'again', groups }, key);
  const { body } = await start({ long: '1', a: '2' }, 'first');
  expect((await start({ a: '2', long: '1' }, 'first')).body.id).toBe(body.id);
  expect((await start({ a: '3', long: '1' }, 'first')).status).toBe(409);
  expect((await start({}, 'second')).body.id).toBe((await start(undefined, 'second')).body.id);
});

test.each([
  [{ a: 'x\0' }],
  [{ 'a\0': 'x' }],
  [{ a: '' }],
  [{ a: 1 }],
  [{ a: ' x' }],
  [['x']],
  [JSON.parse('{"__proto__": "x"}')],
  [Object.fromEntries(Array.from({ length: 21 }, (_, k) => [`v${k}`, 'x']))],
])('the groups %j are refused', async (groups) => {
  expect((await platform.start('p', { examineeId: 'bad', groups })).status).toBe(400);
});

test('an export has group columns only if there are labels, and reads back as the same labels', async () => {
  const exported = () => platform.get('/v1/programs/export/responses.csv');
  await take('export', 'none');
  expect(await exported()).not.toContain('group');
  const labels = [
    { sex: '=1+1', constructor: 'a, "b"' },
    { Sex: '-1', group: 'x' },
  ];
  for (const [k, groups] of labels.entries()) await take('export', `e${k}`, groups);

  const text = await exported();
  expect(text).toContain(",'=1+1");
  const problems = new Problems();
  const program = await loadProgram(FILES, [], problems);
  const log = { name: 'log.csv', bytes: Buffer.from(text) };
  const records = await readResponseLog(log, program, problems);
  expect(records.map(({ groups }) => groups)).toEqual([undefined, ...labels]);
  expect(problems.errors).toBe(0);

  await platform.send('DELETE', '/v1/examinees/e0');
  expect(await exported()).not.toMatch(/group_sex|=1\+1/);
});
