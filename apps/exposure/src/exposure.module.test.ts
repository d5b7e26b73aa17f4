import { readStream } from '@umbra/event-store';
import { streams } from '@umbra/events';
import { operations } from '@umbra/operations';
import { selection } from '@umbra/selection';
import { replayLog } from '@umbra/service';
import { settle, smallProgram, startModules } from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import { exposure } from '.';

let system;
beforeAll(async () => {
  system = await startModules([selection, exposure, operations]);
});
afterAll(() => system.stop());

const takeTest = async (program, examineeId) =>
  system.platform.take((await system.platform.start(program, { examineeId })).body);
const testsInUpdates = async (program) =>
  (await readStream(system.database, streams.eligibility(program))).map(({ data }) => data.tests);
const publishes = async (program, tests) => {
  await settle();
  expect((await testsInUpdates(program)).at(-1)).toBe(tests);
};

test('a finished test reaches the eligibility that the next session starts under', async () => {
  await system.platform.publish('small', filesOf(smallProgram()));
  await takeTest('small', 'one');
  await publishes('small', 1);
  const { id } = (await system.platform.start('small', { examineeId: 'two' })).body;
  const [{ data }] = await readStream(system.database, streams.session(id));
  expect((await testsInUpdates('small'))[data.eligibilityVersion - 1]).toBe(1);
});

test('outdated or corrupt counts are rebuilt, equal a replay, and give no stale eligibility', async () => {
  const { platform, database, app } = system;
  const savedState = () => database.query(`SELECT * FROM exposure_state WHERE program = 'rebuilt'`);
  await platform.publish('rebuilt', filesOf(smallProgram()));
  await takeTest('rebuilt', 'one');
  await publishes('rebuilt', 1);

  const before = await savedState();
  await database.query(
    `WITH emptied AS (UPDATE exposure_state SET state = '{}' WHERE program = 'rebuilt')
     UPDATE checkpoints SET state_version = 'older' WHERE consumer = 'exposure' AND program = 'rebuilt'`,
  );
  await settle();
  expect(await savedState()).toEqual(before);

  // The changed count of tests keeps the service from using its cached copy.
  await database.query(
    `UPDATE exposure_state SET state = '{"all":[]}', tests = 0 WHERE program = 'rebuilt'`,
  );
  await takeTest('rebuilt', 'two');
  await publishes('rebuilt', 2);
  expect(await testsInUpdates('rebuilt')).toEqual([0, 1, 2]);
  expect((await platform.get('/v1/parked-events')).events).toEqual([]);

  const rebuilt = await savedState();
  await replayLog(app);
  expect(await savedState()).toEqual(rebuilt);
});
