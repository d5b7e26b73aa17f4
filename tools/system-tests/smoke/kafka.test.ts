import { rmSync } from 'node:fs';
import { calibration } from '@umbra/calibration-service';
import { exposure } from '@umbra/exposure';
import { operations } from '@umbra/operations';
import { security } from '@umbra/security';
import { selection } from '@umbra/selection';
import { eventually, scratchFolder, smallProgram, startServices } from '@umbra/service-testing';
import { Checker, filesOf } from '@umbra/testing';
import { kafkaSettings, Transport } from '@umbra/transport';
import { startKafka } from '../../cluster/kafka-broker';
import { hasKafka } from '../support';

const folder = scratchFolder();
let broker, system;
afterAll(async () => {
  await system?.stop();
  await broker?.process.stop('SIGKILL');
  rmSync(folder, { recursive: true });
});

(hasKafka ? test : test.skip)('a whole test reaches every consumer through Kafka', async () => {
  broker = await startKafka(folder);
  const kafka = kafkaSettings.parse({ KAFKA_BROKERS: broker.address });
  system = await startServices([selection, exposure, calibration, security, operations], { kafka });
  const { platform, app } = system;
  const files = filesOf({
    ...smallProgram('fieldTest: { count: 1, maxRate: 1 }'),
    'fieldtest.csv': 'ID,MODEL\nF,2PL',
  });
  await platform.publish('small', files);
  const carried = () =>
    app
      .get(Transport)
      .statuses()
      .map(({ eventsFromKafka }) => eventsFromKafka);
  // The log steps in until a consumer has joined its group, so the test starts after that.
  await eventually(async () => expect(carried().map(Boolean)).toEqual(Array(4).fill(true)));
  const before = carried();

  const { session, items } = await platform.take(
    (await platform.start('small', { examineeId: 'a' })).body,
  );
  const scored = items.filter((id) => id !== 'F');
  expect([session.status, new Checker(files).broken(scored)]).toEqual(['completed', []]);
  const get = (path) => platform.get(`/v1/programs/small/${path}`);
  await eventually(async () => {
    expect(await get('exposure')).toMatchObject({ sessions: 1, eligibilityTests: 1 });
    expect(await get('field-test')).toMatchObject({ items: [{ itemId: 'F', n: 1 }] });
    expect(await get(`items/${scored[0]}`)).toMatchObject({ monitor: { responses: 1 } });
    for (const [k, count] of carried().entries()) expect(count).toBeGreaterThan(before[k]);
  });
});
