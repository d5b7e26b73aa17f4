import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { calibration } from '@umbra/calibration-service';
import { lastEvent, readStream } from '@umbra/event-store';
import { streams } from '@umbra/events';
import { exposure } from '@umbra/exposure';
import { operations } from '@umbra/operations';
import { security } from '@umbra/security';
import {
  scratchFolder,
  settle,
  smallProgram,
  startModules,
  writeFolder,
} from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import { selection } from '..';
import { auditFaults } from '../testing/audit-faults';

const BATCH = `ID,MODEL\n${[...Array(8).keys()].map((k) => `F${k},2PL`).join('\n')}\n`;
const folder = scratchFolder();
let system, platform;
beforeAll(async () => {
  system = await startModules([selection, exposure, calibration, security, operations]);
  ({ platform } = system);
});
afterAll(async () => {
  await system?.stop();
  rmSync(folder, { recursive: true });
});

const timed = (settings) => ({
  ...smallProgram(`exposure: { maxRate: 1 }\n${settings}`),
  'itemtime.csv': ['ID,ALPHA,BETA', ...[...Array(64).keys()].map((k) => `I${k},2.5,4`)].join('\n'),
});
const start = async (program, examineeId) => (await platform.start(program, { examineeId })).body;

test('a staged format hands out a stage, takes its answers in any order, and reports scaled scores', async () => {
  const scores =
    'scores: { scale: { slope: 10, intercept: 50, round: 1 }, levels: [{ name: fail }, { name: pass, from: 50 }] }';
  await platform.publish(
    'staged',
    filesOf({
      ...smallProgram(`format: mst\nstages: [4, 4]\n${scores}`),
      'fieldtest.csv': BATCH,
    }),
  );
  const open = async (examineeId, wholeStages) =>
    (await platform.start('staged', { examineeId, wholeStages })).body;
  const put = (session, next) =>
    platform.answer({ ...session, next }, Number(next.itemId.slice(1)) % 2);
  let [inTurn, backwards] = [await open('in turn', false), await open('backwards', true)];
  expect([inTurn.stage, (await put(inTurn, backwards.stage[1])).status]).toEqual([undefined, 409]);
  while (inTurn.next) inTurn = (await put(inTurn, inTurn.next)).body;

  const [sizes, exchanges] = [[], []];
  while (backwards.next) {
    const { stage } = backwards;
    sizes.push(stage.length);
    expect(
      (await put(backwards, { ...stage[0], position: stage.at(-1).position + 1 })).status,
    ).toBe(409);
    for (const item of stage.toReversed()) {
      backwards = (await put(backwards, item)).body;
      exchanges.push([item, backwards]);
      expect(
        (await platform.get('/v1/programs/staged/sessions?examineeId=backwards')).sessions,
      ).toMatchObject([{ answered: exchanges.length, status: backwards.status }]);
    }
  }
  expect([sizes.length, sizes[0] + sizes[1], backwards.result]).toEqual([2, 11, inTurn.result]);
  const scaled = Math.round(10 * inTurn.result.theta + 50);
  expect(inTurn.result).toMatchObject({ scaled, level: scaled >= 50 ? 'pass' : 'fail' });
  for (const [item, answer] of exchanges) expect((await put(backwards, item)).body).toEqual(answer);

  // An answer that came ahead of its turn is not lost when the test ends there.
  const left = await open('left', true);
  await put(left, left.stage[2]);
  expect((await platform.send('POST', `/v1/sessions/${left.id}/end`)).body).toMatchObject({
    answered: 1,
    abandonment: { estimate: { se: expect.any(Number) } },
  });
  expect(await auditFaults(system.database, 'staged')).toEqual({ sessions: 3, faults: [] });
});

test('an equated number correct is in the result and in its export', async () => {
  const scores =
    'scores: { equateNumberCorrect: true, referenceForm: [I0, I1, I12, I13, I40, I41, I42, I43] }';
  await platform.publish('equated', filesOf(smallProgram(`exposure: { warmUp: 10 }\n${scores}`)));
  const { session } = await platform.take(await start('equated', 'one'));
  expect(session.result).toMatchObject({ numberCorrect: 4, equatingError: expect.any(Number) });
  const [header, row] = (await platform.get('/v1/programs/equated/results.csv'))
    .split(/\r?\n/)
    .map((line) => line.split(','));
  expect(row[header.indexOf('number_correct')]).toBe('4');
  expect(await auditFaults(system.database, 'equated')).toEqual({ sessions: 1, faults: [] });
});

test('Sympson-Hetter runs live on control parameters that the exposure service writes back', async () => {
  const settings =
    'exposure: { method: sympson-hetter, warmUp: 0, segments: [] }\nshadowTest: { count: 2 }';
  await platform.publish(
    'rejecting',
    filesOf({ ...smallProgram(settings), 'fieldtest.csv': BATCH }),
  );
  const take = async (examineeId) => {
    const { session } = await platform.take(await start('rejecting', examineeId));
    const events = await readStream(system.database, streams.session(session.id));
    return events.flatMap(({ type, data }) => (type === 'ItemSelected' ? [data.rejected] : []));
  };
  expect((await take('first')).flat()).toEqual([]);
  await settle();
  const { data } = await lastEvent(
    system.database,
    streams.eligibility('rejecting'),
    'EligibilityUpdated',
  );
  expect(data.eligibility.length).toBeGreaterThan(7);
  expect((await take('later')).at(-1)).not.toEqual([]);
  expect((await auditFaults(system.database, 'rejecting')).faults).toEqual([]);
});

test('pick terms and a time term pass the audit', async () => {
  const files = timed(`time: { limitSeconds: 400 }
shadowTest: { objective: [{ type: information, to: 5 }, { type: time, from: 6 }] }
pick: { within: 0.3, terms: [{ type: value, weight: -1, from: 2 }] }`);
  await platform.publish('terms', filesOf(files));
  await platform.take(await start('terms', 'one'));
  expect(await auditFaults(system.database, 'terms')).toEqual({ sessions: 1, faults: [] });
});

test('variable length, time control and a pick by exposure work live', async () => {
  const files = {
    ...timed(
      'length: { min: 5, max: 12 }\nstopping: { se: 0.45 }\ntime: { limitSeconds: 600 }\npick: { objective: least-exposed, within: 0.5 }',
    ),
    'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,KIND,2,8',
  };
  await platform.publish('varied', filesOf(files));
  const first = (await start('varied', 'first')).next.itemId;
  const drive = ['drive', writeFolder(join(folder, 'varied'), files), '--examinees=30'];
  expect((await system.umbra(...drive)).status).toBe(0);
  const { sessions } = await platform.get('/v1/programs/varied/sessions?status=completed');
  expect(
    sessions.filter(({ answered, result }) => answered < 5 || (answered < 12 && result.se > 0.45)),
  ).toEqual([]);
  expect(new Set(sessions.map(({ answered }) => answered)).size).toBeGreaterThan(2);
  await settle();
  expect((await start('varied', 'later')).next.itemId).not.toBe(first);
  expect((await auditFaults(system.database, 'varied')).faults).toEqual([]);
  expect((await platform.get('/v1/parked-events')).events).toEqual([]);
});

test('an item family comes with a seed that is kept, and its test passes the audit', async () => {
  const bayes = 'estimator: { interim: bayes, final: bayes }\nselection: { criterion: bayes }';
  const families = [...Array(32).keys()].map((k) => `I${2 * k},0.2`);
  const files = { ...timed(bayes), 'itemfamilies.csv': ['ID,VAR_B', ...families].join('\n') };
  await platform.publish('families', filesOf(files));
  const seeds = [];
  for (const examineeId of ['one', 'other']) {
    let session = await start('families', examineeId);
    const shown = [];
    while (session.next) {
      const { itemId, seed } = session.next;
      expect(seed === undefined).toBe(Number(itemId.slice(1)) % 2 === 1);
      expect((await platform.get(`/v1/sessions/${session.id}`)).next).toEqual(session.next);
      shown.push(seed);
      session = (await platform.answer(session, 1)).body;
    }
    const { responses } = await platform.get(`/v1/sessions/${session.id}/responses`);
    expect(responses.map(({ seed }) => seed)).toEqual(shown);
    seeds.push(...shown.filter((seed) => seed !== undefined));
  }
  expect(await auditFaults(system.database, 'families')).toEqual({ sessions: 2, faults: [] });
  expect(new Set(seeds).size).toBe(seeds.length);
});
