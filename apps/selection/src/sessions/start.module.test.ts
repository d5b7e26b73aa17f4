import { readStream } from '@umbra/event-store';
import { streams } from '@umbra/events';
import { exposure } from '@umbra/exposure';
import { operations } from '@umbra/operations';
import { smallProgram, startModules } from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import { selection } from '..';
import { auditFaults } from '../testing/audit-faults';

let system, platform;
beforeAll(async () => {
  system = await startModules([selection, exposure, operations]);
  ({ platform } = system);
});
afterAll(() => system?.stop());

const files = smallProgram();
const pool = new Map(
  files['itempool.csv']
    .split('\n')
    .map((line) => [line.split(',')[0], line.split(',').map(Number)]),
);

/** The posterior under N(0, 1), for items that were answered wrong and right in turn. */
function plainPosterior(items) {
  let [total, sum, squares] = [0, 0, 0];
  for (let theta = -8; theta <= 8; theta += 0.01) {
    const density = items.reduce(
      (product, id, k) => {
        const [, , a, b] = pool.get(id);
        return product / (1 + Math.exp((k % 2 ? -a : a) * (theta - b)));
      },
      Math.exp(-(theta ** 2) / 2),
    );
    total += density;
    sum += density * theta;
    squares += density * theta ** 2;
  }
  return { mean: sum / total, sd: Math.sqrt(squares / total - (sum / total) ** 2) };
}

const meanDifficulty = (items) =>
  items.reduce((sum, id) => sum + pool.get(id)[3], 0) / items.length;

test('a selection prior steers the items, and stays out of the score', async () => {
  const settings = 'exposure: { maxRate: 1 }\nselection: { criterion: posterior-fisher }';
  await platform.publish('steered', filesOf(smallProgram(settings)));
  const start = (mean, key) =>
    platform.start('steered', { examineeId: `at ${mean}`, selectionPrior: { mean, sd: 0.3 } }, key);
  const low = await platform.take((await start(-1.5, 'key')).body);
  const high = await platform.take((await start(1.5)).body);

  expect(meanDifficulty(high.items) - meanDifficulty(low.items)).toBeGreaterThan(1);
  for (const { session, items } of [low, high])
    expect(session.result.theta).toBeCloseTo(plainPosterior(items).mean, 5);
  expect((await start(-1.5, 'key')).body.id).toBe(low.session.id);
  expect(await start(500)).toMatchObject({
    status: 422,
    body: { errors: [{ field: 'selectionPrior.mean' }] },
  });
  expect(await auditFaults(system.database, 'steered')).toEqual({ sessions: 2, faults: [] });
});

test('a regression predicts the start, and only its prediction is stored', async () => {
  const regression =
    '{ intercept: -5, coefficients: { lastScore: 0.01, repeater: -0.3 }, residualSd: 0.7 }';
  await platform.publish(
    'predicted',
    filesOf(smallProgram(`start: { regression: ${regression} }`)),
  );
  const start = (body, key) => platform.start('predicted', { examineeId: 'one', ...body }, key);
  const eventsOf = ({ body }) => readStream(system.database, streams.session(body.id));
  const collateral = { lastScore: 620, repeater: 1 };

  const predicted = await start({ collateral }, 'key');
  const [started, selected] = await eventsOf(predicted);
  expect(started.data).toMatchObject({
    prior: { mean: 0, sd: 1 },
    selectionPrior: { mean: expect.closeTo(0.9), sd: 0.7 },
  });
  expect(selected.data.estimate.theta).toBeCloseTo(0.9);
  expect(JSON.stringify(started)).not.toMatch(/lastScore|collateral/);
  const { session, items } = await platform.take(predicted.body);
  expect(session.result.theta).toBeCloseTo(plainPosterior(items).mean, 5);

  const other = { collateral: { ...collateral, lastScore: 400 } };
  expect((await eventsOf(await start(other)))[0].data.requestDigest).toBe(
    started.data.requestDigest,
  );
  expect((await start({ collateral }, 'key')).body.id).toBe(session.id);
  expect((await start(other, 'key')).status).toBe(409);

  const [stated] = await eventsOf(await start({ startingAbility: 0, prior: { mean: 1, sd: 2 } }));
  expect(stated.data.selectionPrior).toEqual({ mean: 0, sd: 2 });

  for (const [body, message] of [
    [{ collateral: { lastScore: 620 } }, 'needs a value for "repeater"'],
    [{ collateral: { ...collateral, toString: 1 } }, 'no variable "toString"'],
    [{ collateral: { ...collateral, lastScore: 1e308 } }, 'outside -10 to 10'],
    [{ collateral, startingAbility: 0 }, 'either this or startingAbility'],
    [{ startingAbility: 500 }, 'from -10 to 10'],
  ])
    expect(await start(body)).toMatchObject({
      status: 422,
      body: { errors: [{ message: expect.stringContaining(message) }] },
    });
  expect(await auditFaults(system.database, 'predicted')).toEqual({ sessions: 3, faults: [] });
});

test('a test stops at the first scored answer that hardly changes the standard error', async () => {
  const settings =
    'exposure: { maxRate: 1 }\nlength: { min: 3, max: 30 }\nstopping: { seChange: 0.02 }';
  const constraints = 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,KIND,0,30';
  await platform.publish(
    'stops',
    filesOf({ ...smallProgram(settings), 'constraints.csv': constraints }),
  );
  const start = async (examineeId) => (await platform.start('stops', { examineeId })).body;

  const { session, items } = await platform.take(await start('one'));
  const errors = items.map((_, k) => plainPosterior(items.slice(0, k + 1)).sd);
  const first = errors.findIndex((se, k) => k >= 2 && Math.abs(se - errors[k - 1]) < 0.02);
  expect([session.endReason, items.length]).toEqual(['standard-error-change', first + 1]);

  const begun = await platform.take(await start('two'), 3);
  expect((await platform.answer(begun.session, null, { pending: true })).body.status).toBe(
    'active',
  );
  expect(await auditFaults(system.database, 'stops')).toEqual({ sessions: 2, faults: [] });
});
