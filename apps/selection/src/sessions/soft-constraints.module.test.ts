import { exposure } from '@umbra/exposure';
import { operations } from '@umbra/operations';
import { DeliveryPlatform, smallProgram, startModules } from '@umbra/service-testing';
import { Checker, filesOf } from '@umbra/testing';
import { parse } from 'csv-parse/sync';
import { selection } from '..';
import { auditFaults } from '../testing/audit-faults';

const FILES = filesOf({
  ...smallProgram('exposure: { warmUp: 0 }'),
  'constraints.csv': [
    'CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB,WEIGHT,LABEL',
    'L,Number,Item,,8,8,,',
    'N,Number,Passage,,2,2,,',
    'P,Number,Item,Per Passage,2,2,,',
    'A,Include,Item,"ID %in% c(""I60"", ""I61"")",,,100,Anchors',
    'F,Include,Item,"ID == ""I62""",,,,Welcome',
  ].join('\n'),
});

let system, platform, delivery;
beforeAll(async () => {
  system = await startModules([selection, exposure, operations]);
  ({ platform } = system);
  const { key } = (await platform.send('POST', '/v1/keys', { role: 'delivery' })).body;
  delivery = new DeliveryPlatform(system.url, key);
});
afterAll(() => system?.stop());

/** Takes a whole test, and checks its misses independently. */
async function take(program, examineeId, options = {}) {
  const started = await delivery.start(program, { examineeId, ...options });
  const { session } = await delivery.take(started.body);
  const { responses } = await platform.get(`/v1/sessions/${session.id}/responses`);
  const itemIds = responses.map(({ itemId }) => itemId);
  const checker = new Checker(FILES);
  expect(checker.brokenByContent(itemIds)).toEqual([]);
  expect(session.missedConstraints ?? []).toEqual(checker.missed(itemIds));
  return { ...session, itemIds };
}

test('a miss is recorded, listed, exported and audited', async () => {
  await platform.publish('p', FILES);
  const first = await take('p', 'first');
  expect(first).not.toHaveProperty('missedConstraints');
  const excluded = await take('p', 'excluded', { excludeItems: ['I60'] });
  const missed = [{ id: 'A', label: 'Anchors', by: 1 }];
  expect(excluded.missedConstraints).toEqual(missed);

  const { sessions } = await platform.get('/v1/programs/p/sessions');
  expect(sessions.find(({ id }) => id === excluded.id).missedConstraints).toEqual(missed);
  const rows = parse(await platform.get('/v1/programs/p/results.csv'), { columns: true });
  expect(Object.fromEntries(rows.map((row) => [row.examinee_id, row.missed_constraints]))).toEqual({
    first: '',
    excluded: 'A (Anchors) by 1',
  });

  expect((await auditFaults(system.database, 'p')).faults).toEqual([]);
  await system.database.transaction(async (sql) => {
    await sql.query('SET LOCAL session_replication_role = replica');
    await sql.query(`UPDATE events SET data = data - 'missedConstraints' WHERE stream = $1`, [
      `session/${excluded.id}`,
    ]);
  });
  expect((await auditFaults(system.database, 'p')).faults.join()).toContain('A (Anchors) by 1');
});

test('a soft constraint gives way to keep a retaker from seen items', async () => {
  await platform.publish('retaken', FILES);
  await take('retaken', 'retaker');
  const again = await take('retaken', 'retaker');
  expect(again.missedConstraints).toEqual([{ id: 'A', label: 'Anchors', by: 2 }]);
});
