import { Module } from '@nestjs/common';
import { backlogs } from '@umbra/event-store';
import { exposure } from '@umbra/exposure';
import { defineMonitor, MonitorRegistry, MONITORS } from '@umbra/forensics';
import { operations } from '@umbra/operations';
import { selection } from '@umbra/selection';
import { drain, smallProgram, startModules } from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import { z } from 'zod';
import { MonitoringModule } from './monitoring.module';

/** Reports every examinee, with the number of tests that it has seen, and each test's first item. */
const eagerMonitor = defineMonitor({
  name: 'eager',
  version: 1,
  kinds: ['any-examinee', 'first-item'],
  programState: { schema: z.object({ tests: z.int() }), initial: () => ({ tests: 0 }) },
  onTestEnded({ responses }, { program }) {
    const seen = { statistic: ++program.tests, threshold: 0, message: 'Seen.', evidence: {} };
    return [
      { kind: 'any-examinee', ...seen },
      { kind: 'first-item', itemId: responses[0].itemId, ...seen },
    ];
  },
});

let system, monitoring;
beforeAll(async () => {
  system = await startModules([selection, exposure, operations]);
});
afterAll(async () => {
  await monitoring?.stop();
  await system?.stop();
});

async function restartMonitoring(monitors) {
  await monitoring?.stop();
  const providers = [{ provide: MonitorRegistry, useValue: new MonitorRegistry(monitors) }];
  @Module({ imports: [{ module: MonitoringModule, providers }] })
  // eslint-disable-next-line @typescript-eslint/no-extraneous-class
  class Root {}
  monitoring = await startModules([{ name: 'security', module: Root }], {
    databaseUrl: system.database.url,
  });
}

test('a changed registry rebuilds the state, raises no old alert, and still raises a new one', async () => {
  const { platform, database } = system;
  const times = [...Array(64).keys()].map((k) => `I${k},2.5,2.5`);
  await platform.publish(
    'changing',
    filesOf({
      ...smallProgram('exposure: { maxRate: 1 }'),
      'itemtime.csv': ['ID,ALPHA,BETA', ...times].join('\n'),
    }),
  );
  const start = async (examineeId) => (await platform.start('changing', { examineeId })).body;
  const alerts = async (query = '') =>
    (await platform.get(`/v1/programs/changing/alerts?${query}`)).alerts;

  await restartMonitoring(MONITORS);
  const [firstItem] = (await platform.take(await start('one'))).items;
  await platform.take(await start('two'));
  let guesser = await start('guesser');
  while (guesser.next) guesser = (await platform.answer(guesser, 0, { seconds: 0.2 })).body;
  const itemPage = () => platform.get(`/v1/programs/changing/items/${firstItem}`);
  await drain();
  const [oldAlerts, page] = [await alerts(), await itemPage()];
  expect([oldAlerts, page]).toMatchObject([
    [{ subjectId: 'guesser' }],
    { monitor: { responses: 2 } },
  ]);
  expect(await backlogs(database, 'security', 1)).toEqual([]);
  const { monitor, observed } = page;

  await restartMonitoring([...MONITORS, eagerMonitor]);
  await drain();
  expect(await database.query(`SELECT FROM monitor_state WHERE state LIKE '%eager%'`)).toHaveLength(
    1,
  );
  expect(await itemPage()).toMatchObject({ monitor, observed });
  await platform.take(await start('three'));

  // The statistic of 3 shows that the new monitor was given the two old tests as well.
  await drain();
  expect(await alerts()).toMatchObject([
    ...oldAlerts,
    { kind: 'any-examinee', subjectId: 'three', statistic: 3 },
    { kind: 'first-item', subjectId: firstItem, statistic: 3 },
  ]);
  expect(await alerts('kind=first-item')).toHaveLength(1);
  expect(await alerts('kind=rapid-responding')).toEqual(oldAlerts);
  expect((await platform.get('/v1/parked-events')).events).toEqual([]);
});
