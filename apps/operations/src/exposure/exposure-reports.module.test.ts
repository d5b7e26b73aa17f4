import { describeQuarantineCost, quarantineCost } from '@umbra/api';
import { exposure } from '@umbra/exposure';
import { selection } from '@umbra/selection';
import { settle, startModules } from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import { operations } from '..';
import { QuarantineCostService } from '../quarantine/quarantine-cost.service';
import { ExposureService } from './exposure.service';

let system, platform;
beforeAll(async () => {
  system = await startModules([selection, exposure, operations]);
  ({ platform } = system);
});
afterAll(() => system?.stop());

const table = (header, row) => [header, ...Array.from({ length: 24 }, (_, k) => row(k))].join('\n');
/** Each test has one of the essays I0 to I2, since I3 is excluded. Only I0 and I1 are in braille. */
const FILES = {
  'itempool.csv': table('ID,MODEL,a,b', (k) => `I${k},2PL,1,${k / 12 - 1}`),
  'itemattrib.csv': table('ID,ESSAY,BRAILLE', (k) => `I${k},${Number(k < 4)},${Number(k !== 2)}`),
  'constraints.csv': `CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB,LABEL
L,Number,Item,,2,2,
E,Number,Item,ESSAY == 1,1,1,Essays
X,Exclude,Item,ID == 'I3',,,`,
  'program.yaml':
    'exposure: { warmUp: 0, maxRate: 0.4, segments: [0] }\npools: { braille: BRAILLE == 1 }',
};
const quarantine = (program, itemId) =>
  platform.send('PUT', `/v1/programs/${program}/quarantine/${itemId}`, { reason: 'Leaked.' });

test('the cost of a quarantine is told for each pool, after those already in quarantine', async () => {
  await platform.publish('cost', filesOf(FILES));
  const costOf = async (itemId) =>
    quarantineCost.parse(await system.app.get(QuarantineCostService).of('cost', itemId));
  expect(describeQuarantineCost(await costOf('I0'))).toEqual([
    {
      text: expect.stringContaining('“Essays” (items from 3 to 2, load from 83% to 125%)'),
      warning: true,
    },
    { text: expect.stringContaining('at least 50% of test takers, up from 40%'), warning: true },
    { text: expect.stringContaining('standard error'), warning: false },
    { text: expect.stringMatching(/^In the pool braille: .* 100% \(now 50%\)/), warning: true },
    { text: expect.stringContaining('estimates'), warning: false },
  ]);
  expect((await costOf('I2')).pools).toHaveLength(1);

  await quarantine('cost', 'I0');
  expect(describeQuarantineCost(await costOf('I1'))[0].text).toBe(
    'Without I1, no test in the pool braille could meet the blueprint.',
  );
  for (const [itemId, status] of [
    ['I0', 'quarantined'],
    ['I3', 'unusable'],
    ['F1', 'not-operational'],
  ])
    expect(await costOf(itemId)).toMatchObject({ status, pools: [] });
});

test('an excess is marked only beyond chance, and names the area that is short', async () => {
  await platform.publish('short', filesOf(FILES));
  const details = () => platform.get('/v1/programs/short/exposure/details');
  const marked = async () =>
    (await details()).items.filter(
      ({ overTarget, hotSegments }) => overTarget || hotSegments.length > 0,
    );
  const takeTests = async (from, to) => {
    for (let k = from; k < to; k++)
      await platform.take((await platform.start('short', { examineeId: String(k) })).body);
    await settle();
  };
  await quarantine('short', 'I1');
  await quarantine('short', 'I2');
  await takeTests(0, 2);
  expect(await marked()).toEqual([]);
  await takeTests(2, 16);
  const essay = { itemId: 'I0', overTarget: true, shortArea: { id: 'E', label: 'Essays' } };
  const found = (await marked()).find(({ itemId }) => itemId === 'I0');
  expect(found).toMatchObject(essay);
  expect(found.hotSegments).not.toEqual([]);
  expect((await platform.get('/v1/programs/short/items/I0')).exposure).toMatchObject(found);
  expect((await details()).areas).toMatchObject([{ label: 'Essays', items: 1, load: 2.5 }]);
});

test('the short areas follow a quarantine, in every pool', async () => {
  await platform.publish('followed', filesOf(FILES));
  // The first answers may come before the reading has finished.
  const shortAreas = async (count) => {
    for (;;) {
      const areas = await system.app.get(ExposureService).shortAreas('followed');
      if (areas.length === count) return areas;
    }
  };
  expect(await shortAreas(1)).toEqual([{ label: 'Essays', load: 1.25, pool: 'braille' }]);
  await quarantine('followed', 'I0');
  expect(await shortAreas(2)).toEqual([
    { label: 'Essays', load: 2.5, pool: 'braille' },
    { label: 'Essays', load: 1.25 },
  ]);
  expect(await system.app.get(ExposureService).shortAreas('unknown')).toEqual([]);
});
