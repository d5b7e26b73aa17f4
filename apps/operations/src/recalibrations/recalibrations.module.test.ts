import { exposure } from '@umbra/exposure';
import { seededRandom, standardNormal } from '@umbra/random';
import { selection } from '@umbra/selection';
import { drain, outputOf, passTime, startModules, whileDraining } from '@umbra/service-testing';
import { filesOf, plainEap } from '@umbra/testing';
import { operations } from '..';
import { FolderPublisher } from '../programs/folder-publisher.service';
import { raiseAlert } from '../testing/exam-day';

const POOL = Object.fromEntries(
  Object.entries({ A: -1, B: -0.5, C: 0, D: 0.5, KEY: 0, DRIFT: -1, DROP: 0 }).map(([id, b]) => [
    id,
    { a: 1.5, b: [b] },
  ]),
);
const TRUE_DIFFICULTY = 1;
const [TESTS, PRIOR] = [110, { mean: 0, sd: 1 }];
const reason = 'The curriculum has changed.';
const folderOf = (settings = '', pool = POOL) =>
  filesOf({
    'itempool.csv': [
      'ID,MODEL,a,b1,b2',
      ...Object.entries(pool).map(
        ([id, { a, b }]) => `${id},${b.length > 1 ? 'GPC' : '2PL'},${a},${b[0]},${b[1] ?? ''}`,
      ),
    ].join('\n'),
    'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,7,7',
    'program.yaml': `
exposure: { maxRate: 1 }
scores: { scale: { slope: 100, intercept: 500 }, levels: [{ name: Fail }, { name: Pass, from: 500 }] }
${settings}`,
  });

let system, platform, from, to, used;
const post = (path, body) => platform.send('POST', `/v1/programs/${path}`, body);
const makeCurrent = (program, version) =>
  platform.send('PUT', `/v1/programs/${program}/current-version`, { version, reason });

/** The platform has the wrong key for KEY. `answers` has the scores as they should have been. */
async function take(program, name, lowestScore = 0) {
  const theta = 0.3 + standardNormal(seededRandom('ability', name));
  const groups = { site: theta > 0.3 ? 'north' : 'south' };
  let session = (await platform.start(program, { examineeId: name, groups })).body;
  const answers = {};
  while (session.next) {
    const { itemId } = session.next;
    const b = itemId === 'DRIFT' ? TRUE_DIFFICULTY : POOL[itemId].b[0];
    const score = Number(seededRandom(itemId, name)() < 1 / (1 + Math.exp(1.5 * (b - theta))));
    answers[itemId] = score;
    session = (await platform.answer(session, lowestScore + (itemId === 'KEY' ? 1 - score : score)))
      .body;
  }
  return { ...session, answers };
}

function thetaOf({ answers }, pool) {
  const counted = Object.entries(answers).filter(([id]) => id !== 'DROP');
  return plainEap(
    counted.map(([id, score]) => ({ item: pool[id], score })),
    PRIOR,
  ).theta;
}

function poolWith({ items }, ...ids) {
  const updated = items.filter(({ id }) => ids.includes(id));
  return {
    ...POOL,
    ...Object.fromEntries(updated.map(({ id, parameters: { a, b } }) => [id, { a, b: [b] }])),
  };
}

async function recalibrate(program, options) {
  const { id } = (await post(`${program}/recalibrations`, options)).body;
  await drain();
  const job = await platform.get(`/v1/programs/${program}/recalibrations/${id}`);
  return { ...job, versions: `${program}/recalibrations/${id}/versions` };
}

beforeAll(async () => {
  system = await startModules([selection, exposure, operations]);
  ({ platform } = system);
  await platform.publish('p', folderOf());
  await take('p', 'too early');
  await passTime(1);
  from = new Date().toISOString();
  await passTime(1);
  const tests = [];
  for (let k = 0; k < TESTS; k++) tests.push(await take('p', `e${k}`));
  const [invalidated, flagged, ...others] = tests;
  used = others;
  await platform.start('p', { examineeId: 'running' });
  await platform.send('PUT', `/v1/sessions/${invalidated.id}/invalidation`, { reason });
  await raiseAlert(system.database, 'p', 'speed', { sessionId: flagged.id });
  const alert = await raiseAlert(system.database, 'p', 'speed', { sessionId: used[0].id });
  await platform.send('PUT', `/v1/alerts/${alert}/status`, { status: 'dismissed', reason });
  await post('p/corrections', { itemId: 'KEY', action: 'rescore', scores: { 0: 1, 1: 0 }, reason });
  await post('p/corrections', { itemId: 'DROP', action: 'drop', reason });
  await passTime(1);
  to = new Date().toISOString();
  await passTime(1);
});
afterAll(() => system?.stop());

afterEach(() => makeCurrent('p', 1));

test("it finds the drifted item in a period's sound tests, as they were corrected", async () => {
  const { id, result } = await recalibrate('p', { from, to, groups: ['site'] });
  expect(result).toMatchObject({
    tests: TESTS - 2,
    leftOut: { running: 1, invalidated: 1, flagged: 1, withoutResponses: 0 },
  });
  expect(result.groups.map(({ label }) => label).sort()).toEqual(['site=north', 'site=south']);
  const items = Object.fromEntries(result.items.map((item) => [item.id, item]));
  expect(result.items.filter(({ drifted }) => drifted)).toEqual([items.DRIFT]);
  expect(items.DRIFT).toMatchObject({ n: TESTS - 2, previous: { a: 1.5, b: -1 } });
  expect(Math.abs(items.DRIFT.parameters.b - TRUE_DIFFICULTY)).toBeLessThan(3 * items.DRIFT.se.b);
  expect(items.KEY).toMatchObject({ n: TESTS - 2, problem: null });
  expect(items.DROP).toMatchObject({
    n: 0,
    problem: { message: expect.stringContaining('correction') },
  });

  const { recalibrations } = await platform.get('/v1/programs/p/recalibrations');
  expect(recalibrations[0]).toMatchObject({ id, status: 'done', version: 1, options: { from } });
  const curves = await platform.get(`/v1/programs/p/recalibrations/${id}/curves/DRIFT`);
  const { a, b } = items.DRIFT.parameters;
  const atZero = (curve) => curve.find(({ theta }) => theta === 0).chances[1];
  expect(atZero(curves.previous)).toBeCloseTo(1 / (1 + Math.exp(-1.5)));
  expect(atZero(curves.recalibrated)).toBeCloseTo(1 / (1 + Math.exp(a * b)));
});

test('the dry run gives the effect of just the chosen items, on the same tests', async () => {
  const { result, versions } = await recalibrate('p', { from, to });
  const { effect, itemIds } = (
    await post(`${versions}/dry-run`, { itemIds: ['DRIFT', 'A'], reason })
  ).body;
  const [before, after] = [POOL, poolWith(result, 'A', 'DRIFT')].map((pool) =>
    used.map((one) => thetaOf(one, pool)),
  );
  const changes = after.map((theta, k) => theta - before[k]);
  const mean = (values) =>
    expect.closeTo(values.reduce((sum, one) => sum + one, 0) / values.length, 4);
  const passes = (theta) => Number(theta >= 0);
  const moved = (step) =>
    after.filter((theta, k) => passes(theta) - passes(before[k]) === step).length;
  expect(itemIds).toEqual(['A', 'DRIFT']);
  expect(effect).toMatchObject({
    tests: used.length,
    touched: used.length,
    sampled: false,
    theta: {
      mean: mean(changes),
      meanAbsolute: mean(changes.map(Math.abs)),
      largest: expect.closeTo(Math.max(...changes), 4),
    },
    levels: [
      { name: 'Fail' },
      { name: 'Pass', before: mean(before.map(passes)), after: mean(after.map(passes)) },
    ],
    movedUp: moved(1),
    movedDown: moved(-1),
  });
  expect(effect.movedUp).toBeGreaterThan(0);
  expect(effect.scaled.mean).toBeCloseTo(100 * effect.theta.mean);
});

test('the new version waits on standby, changes no result, keeps corrections, and outlasts a restart', async () => {
  const results = () => platform.get('/v1/programs/p/results.csv');
  const [{ result, versions }, earlier] = [await recalibrate('p', { from, to }), await results()];
  const request = { itemIds: ['KEY', 'DRIFT'], reason };
  const { version } = (await post(versions, request)).body;
  expect((await post(versions, request)).body).toMatchObject({ version, changed: false });
  await drain();
  const program = await platform.get('/v1/programs/p');
  expect(program.liveVersion).toBe(1);
  expect(program.versions.at(-1)).toMatchObject({
    version,
    status: 'standby',
    recalibrated: request.itemIds,
  });
  expect((await platform.get('/v1/staff-actions?order=newest')).actions[0]).toMatchObject({
    description: `Recalibrated KEY, DRIFT in version ${version}`,
    by: expect.any(String),
    reason,
  });

  await makeCurrent('p', version);
  await drain();
  expect(await results()).toBe(earlier);
  const later = await take('p', 'later');
  expect(later.result.theta).toBeCloseTo(thetaOf(later, poolWith(result, 'KEY', 'DRIFT')), 4);
  expect(await post(versions, { reason })).toMatchObject({
    status: 409,
    body: { detail: expect.stringContaining(`version ${version} is now current`) },
  });
  await outputOf(system.umbra('audit'));

  const folders = system.app.get(FolderPublisher);
  const restart = (files) => folders.publishIfChanged('p', { files, overrides: [] });
  expect(await restart(folderOf())).toMatchObject({ changed: false, laterVersion: version });
  expect((await restart(folderOf('lowestScore: 1'))).undone).toEqual([
    expect.stringMatching(/undoes a recalibration.*KEY, DRIFT/),
  ]);
  await drain();
});

test('tests of other versions count for the items that have the same scores', async () => {
  const pool = { ...POOL, A: { a: 1.5, b: [-1, 1] }, B: { a: 1.5, b: [0] } };
  const since = new Date().toISOString();
  await platform.publish('p', folderOf('lowestScore: 1', pool));
  await take('p', 'other version', 1);
  await makeCurrent('p', 1);
  const [without, { result }] = [
    await recalibrate('p', { from, to: since }),
    await recalibrate('p', { from }),
  ];
  const added = (k) => result.items[k].n - without.result.items[k].n;
  expect([0, 1, 2].map(added)).toEqual([0, 1, 1]);
  expect(result.warnings).toContainEqual(expect.stringMatching(/other parameters for B\b/));
});

test('what cannot be done is refused in plain words', async () => {
  const refusal = async (path, body) => {
    const { status, body: problem } = await post(path, body);
    return `${status} ${problem.detail}`;
  };
  expect(await refusal('p/recalibrations', { from: 'March' })).toMatch(/^400 .*must be a date/);
  expect(await refusal('p/recalibrations', { from: to, to: from })).toMatch(/^422 .*ends before/);
  const empty = await recalibrate('p', { from: '0001-01-01', to: '2000-01-01' });
  expect(empty).toMatchObject({
    status: 'failed',
    failure: expect.stringContaining('has 0 tests'),
  });
  expect(await refusal(empty.versions, { reason })).toMatch(/^409 .*has failed/);
  expect((await recalibrate('p', { from, groups: ['age'] })).failure).toMatch(/label for age/);

  const { versions } = await recalibrate('p', { from, to });
  expect(await refusal(versions, {})).toMatch(/^400 .*reason/);
  expect(await refusal(versions, { itemIds: ['Z'], reason })).toMatch(/^422 .*no item Z/);
  expect(await refusal(versions, { itemIds: ['DROP'], reason })).toMatch(
    /^422 .*cannot be updated/,
  );
  await post('p/corrections', { itemId: 'D', action: 'credit', startedBefore: from, reason });
  await drain();
  expect(await refusal(versions, { itemIds: ['D'], reason })).toMatch(/^409 .*of "D"/);
});

test('no result outlives an erasure', async () => {
  const { id } = await recalibrate('p', { from, to, groups: ['site'] });
  await platform.send('DELETE', '/v1/examinees/too%20early', { reason });
  expect((await platform.send('GET', `/v1/programs/p/recalibrations/${id}`)).status).toBe(404);
  expect(await platform.get('/v1/programs/p/recalibrations')).toEqual({ recalibrations: [] });
});

test('the command only shows, until it is given a reason', async () => {
  const umbra = (...args) => outputOf(whileDraining(system.umbra('recalibrate', 'p', ...args)));
  const { length } = (await platform.get('/v1/programs/p')).versions;
  const shown = await umbra('--from', from, '--to', to);
  expect(shown).toMatch(/DRIFT +108 +a 1.50, b -1.00 +a /);
  const [, job] = /To make this version: umbra recalibrate p --job (\S+) --reason/.exec(shown);
  expect(JSON.parse(await umbra('--job', job, '--reason', reason, '--json'))).toMatchObject({
    logLikelihood: expect.any(Number),
    population: { mean: expect.any(Number), sd: expect.any(Number) },
    itemIds: ['DRIFT'],
    version: length + 1,
    status: 'standby',
  });
});
