import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { calibration } from '@umbra/calibration-service';
import { exposure } from '@umbra/exposure';
import { seededRandom, standardNormal } from '@umbra/random';
import { selection } from '@umbra/selection';
import {
  drain,
  scratchFolder,
  settle,
  startModules,
  whileDraining,
  writeFolder,
} from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import { parse } from 'csv-parse/sync';
import { operations } from '..';

const FILES = {
  'itempool.csv': 'ID,MODEL,a,b\nA,2PL,1.5,0\nB,2PL,1.5,0\nC,2PL,1.5,0\nD,2PL,1.5,0',
  'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,4,4',
  'fieldtest.csv': 'ID,MODEL\nFAIR,2PL\nUNFAIR,2PL',
  'program.yaml':
    'exposure: { maxRate: 1 }\nfieldTest: { count: 2, maxRate: 1, maxResponses: 100 }',
};
const [TESTS, FOCAL_LABEL] = [100, '=FR'];
const reason = 'Because.';

const folder = scratchFolder();
let system, platform;
const report = (program, query = '') => platform.get(`/v1/programs/${program}/dif${query}`);

async function umbra(...args) {
  const result = await system.umbra(...args);
  expect(result).toMatchObject({ status: 0 });
  return result;
}

async function take(program, examineeId, groups, scoreOn) {
  let session = (await platform.start(program, { examineeId, groups })).body;
  while (session.next) {
    const score = scoreOn(session.next.itemId);
    session = (await platform.answer(session, score, { pending: score === undefined })).body;
  }
  return session.id;
}

beforeAll(async () => {
  system = await startModules([selection, exposure, calibration, operations]);
  ({ platform } = system);
  await platform.publish('p', filesOf(FILES));
  for (let k = 0; k < TESTS; k++) {
    const country = k % 5 < 2 ? FOCAL_LABEL : 'NL';
    const theta = standardNormal(seededRandom('ability', k));
    await take('p', `e${k}`, { country }, (itemId) => {
      const difficulty = itemId !== 'UNFAIR' ? 0 : country === 'NL' ? -1 : 1.2;
      return Number(seededRandom(itemId, k)() < 1 / (1 + Math.exp(1.5 * (difficulty - theta))));
    });
  }
});
afterAll(async () => {
  await system?.stop();
  rmSync(folder, { recursive: true });
});

test('the live report, and the analysis of an export, give the same dif.csv', async () => {
  const { stdout } = await umbra('dif', 'p', '--out', join(folder, 'live'));
  expect(stdout).toMatch(/UNFAIR +field-test +country +=FR +C +-\d/);
  const log = await platform.get('/v1/programs/p/responses.csv');
  const program = writeFolder(join(folder, 'program'), { ...FILES, 'log.csv': log });
  const analysed = await umbra(
    'analyze',
    program,
    join(program, 'log.csv'),
    '--out',
    join(folder, 'past'),
  );
  expect(analysed.stdout).toMatch(/DIF by country +items in class C: 1,/);

  const [live, past] = ['live', 'past'].map((name) =>
    readFileSync(join(folder, name, 'dif.csv'), 'utf8'),
  );
  expect(past).toBe(live);
  const asJson = async (...args) => JSON.parse((await umbra('run-report', 'dif', ...args)).stdout);
  const classes = ({ tests, comparisons }) => [
    tests,
    comparisons.map(({ itemId, etsClass, dDif }) => [itemId, etsClass, dDif?.toFixed(9)]),
  ];
  const expected = classes(await report('p'));
  expect(classes(await whileDraining(asJson('p')))).toEqual(expected);
  expect(classes(await asJson(program, '--log', join(program, 'log.csv')))).toEqual(expected);
  expect(parse(live, { columns: true }).at(-1)).toMatchObject({
    item_id: 'UNFAIR',
    focal: "'=FR",
    n_reference: '60',
    n_focal: '40',
    favours: 'NL',
  });
});

test('a caller may name the reference group, but not one that no test is in', async () => {
  expect((await report('p', '?referenceGroup=country%3D%3DFR')).variables).toMatchObject([
    { reference: FOCAL_LABEL },
  ]);
  for (const [query, status] of [
    ['country=DE', 422],
    ['country', 400],
  ])
    expect((await platform.send('GET', `/v1/programs/p/dif?referenceGroup=${query}`)).status).toBe(
      status,
    );
});

test('promotion warns of class C, and promotes all the same', async () => {
  await settle();
  const { items } = await platform.get('/v1/programs/p/field-test');
  expect(items.map(({ status }) => status)).toEqual(['calibrated', 'calibrated']);
  const { stdout, stderr } = await umbra('field-test', 'promote', 'p', '--no-wait', '--json');
  expect(JSON.parse(stdout)).toMatchObject({
    itemIds: ['FAIR', 'UNFAIR'],
    dif: [{ itemId: 'UNFAIR', etsClass: 'C' }],
  });
  expect(stderr).toMatch(/warning: Item "UNFAIR" has class C DIF: by country it favours "NL"/);
});

test('the report follows late scores, reopening, invalidation and erasure', async () => {
  await platform.publish('changing', filesOf(FILES));
  const change = async (method, path, body) =>
    expect((await platform.send(method, path, body)).status).toBe(200);
  const sizeOfA = async () =>
    (await report('changing')).comparisons.find(({ itemId }) => itemId === 'A').nReference;
  expect(await report('changing')).toMatchObject({ tests: 0, variables: [] });
  await take('changing', 'unlabelled', undefined, () => 1);
  await take('changing', 'other', { g: 'y' }, () => 1);
  await take('changing', 'forgotten', { g: 'x', secret: 'z' }, () => 1);
  const late = await take('changing', 'late', { g: 'x' }, (id) => (id === 'A' ? undefined : 1));
  expect(await sizeOfA()).toBe(1);

  const { steps } = await platform.get(`/v1/sessions/${late}/steps`);
  const { position } = steps.find(({ itemId }) => itemId === 'A');
  await change('PUT', `/v1/sessions/${late}/responses/${position}/score`, { score: 1, reason });
  expect(await sizeOfA()).toBe(2);

  const started = await platform.start('changing', { examineeId: 'back', groups: { g: 'x' } });
  const path = `/v1/sessions/${started.body.id}`;
  await platform.answer(started.body, 1);
  await change('POST', `${path}/end`);
  await change('POST', `${path}/reopen`, { reason });
  expect((await report('changing')).tests).toBe(3);
  await platform.take(await platform.get(path));
  expect((await report('changing')).tests).toBe(4);

  await change('PUT', `${path}/invalidation`, { reason });
  await change('DELETE', '/v1/examinees/forgotten');
  expect(await report('changing')).toMatchObject({ tests: 2, variables: [{ name: 'g' }] });
});

test('a report runs as a job that anyone of its program can follow, until an erasure', async () => {
  const path = '/v1/programs/p/reports/dif';
  const follow = async (options) => {
    const own = `${path}/${(await platform.send('POST', path, options)).body.id}`;
    expect(await platform.get(own)).toMatchObject({ status: 'waiting', progress: 0, result: null });
    await drain();
    return own;
  };
  const job = await follow();
  const { tests, variables, comparisons } = await report('p');
  expect(await platform.get(job)).toMatchObject({
    status: 'done',
    progress: 1,
    truncated: false,
    result: { tests, variables, comparisons },
  });
  expect(await platform.get(await follow({ referenceGroup: ['country=DE'] }))).toMatchObject({
    status: 'failed',
    failure: expect.stringMatching(/^referenceGroup: /),
    result: null,
  });
  expect((await platform.send('POST', path, { group: 'x' })).body).toMatchObject({
    status: 400,
    errors: [{ field: 'group' }],
  });
  expect((await platform.send('POST', '/v1/programs/p/reports/toString')).status).toBe(404);
  expect((await platform.send('GET', job.replace('/p/', '/other/'))).status).toBe(404);

  const storedResults = () =>
    system.database.query(
      `SELECT FROM bullmq.job t WHERE t::text LIKE '%UNFAIR%' AND t::text LIKE '%"tests%'`,
    );
  expect(await storedResults()).not.toEqual([]);
  await platform.send('DELETE', '/v1/examinees/nobody');
  expect((await platform.send('GET', job)).status).toBe(200);
  await platform.start('p', { examineeId: 'leaving' });
  const erasures = await Promise.all(
    [1, 2, 3, 4].map(() => platform.send('DELETE', '/v1/examinees/leaving')),
  );
  expect(erasures.map(({ status }) => status)).toEqual([200, 200, 200, 200]);
  expect(await storedResults()).toEqual([]);
  expect((await platform.send('GET', job)).status).toBe(404);
});
