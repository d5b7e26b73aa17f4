import { exposure } from '@umbra/exposure';
import { selection } from '@umbra/selection';
import { drain, startModules } from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import { operations } from '..';
import { ReachedSessionsService } from './reached-sessions.service';

const TESTS = 45;

let delivery, staff;
beforeAll(async () => {
  delivery = await startModules([selection, exposure]);
});
afterAll(async () => {
  await staff?.stop();
  await delivery?.stop();
});

test('a job that is interrupted finishes after a restart, and revises each result once', async () => {
  const { platform, database } = delivery;
  const startOperations = () => startModules([operations], { databaseUrl: database.url });
  staff = await startOperations();
  await staff.platform.publish(
    'short',
    filesOf({
      'itempool.csv': 'ID,MODEL,a,b\nA,2PL,1,0\nB,2PL,1,1',
      'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,2,2',
      'program.yaml': 'exposure: { maxRate: 1 }',
    }),
  );
  for (let k = 0; k < TESTS; k++)
    await platform.take((await platform.start('short', { examineeId: String(k) })).body);
  const revisions = () =>
    database.query(
      `SELECT count(*)::int AS events, max(data ->> 'revision') AS revision FROM events
       WHERE type IN ('CorrectionApplied', 'ResultRevised') GROUP BY stream`,
    );

  // This process gets no further than its first batch.
  const reached = staff.app.get(ReachedSessionsService);
  const among = jest
    .spyOn(reached, 'among')
    .mockImplementationOnce((...args) =>
      ReachedSessionsService.prototype.among.apply(reached, args),
    )
    .mockRejectedValue(new Error('Interrupted.'));
  await staff.platform.send('POST', '/v1/programs/short/corrections', {
    itemId: 'A',
    action: 'drop',
    reason: 'Two options are right.',
  });
  await drain();
  expect(among.mock.calls.length).toBeGreaterThan(1);
  await staff.stop();
  staff = undefined;
  const { length: done } = await revisions();
  expect([done > 0, done < TESTS]).toEqual([true, true]);

  staff = await startOperations();
  await drain();
  expect(await staff.platform.get('/v1/programs/short/corrections/1')).toMatchObject({
    status: 'done',
    tests: TESTS,
    revised: TESTS,
  });
  expect(await revisions()).toEqual(Array(TESTS).fill({ events: 2, revision: '2' }));
});
