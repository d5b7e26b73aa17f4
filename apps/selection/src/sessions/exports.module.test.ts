import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { exposure } from '@umbra/exposure';
import { operations } from '@umbra/operations';
import { drain, runCommand, startModules, writeFolder } from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import { parse } from 'csv-parse/sync';
import { selection } from '..';

const POOL =
  'ID,MODEL,a,b1,b2\nA,GPC,1,-1,0\nB,GPC,0.8,0,1\nC,GPC,1.2,-0.5,0.5\nD,GPC,0.6,0.2,0.4\n';
const settingsWith = (subscore) => `
scaling: 1.7
lowestScore: 1
exposure: { maxRate: 1 }
scores:
  scale: { slope: 100, intercept: 500 }
  subscores: [{ name: '${subscore}', items: 'ID %in% c("A", "B")' }]
  incomplete: { minimumAnswers: 2, missing: wrong }
`;
const FIRST = {
  'itempool.csv': POOL,
  'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,4,4',
  'fieldtest.csv': 'ID,MODEL\nF,2PL',
  'program.yaml': `${settingsWith('=first')}fieldTest: { count: 1, maxRate: 1 }`,
};
const promoted = (subscore) => ({
  'itempool.csv': `${POOL}F,GPC,3,0,\n`,
  'constraints.csv': FIRST['constraints.csv'],
  'program.yaml': settingsWith(subscore),
});

const scratch = mkdtempSync(join(tmpdir(), 'exports-test-'));
const reason = 'Because.';
let system, platform, live, firstLog;

async function take(examineeId, answers, prior) {
  let session = (await platform.start('p', { examineeId, prior })).body;
  for (const score of answers)
    session = (await platform.answer(session, score, score ? {} : { pending: true })).body;
  return session.id;
}
const end = (id) => platform.send('POST', `/v1/sessions/${id}/end`);
async function correct(body) {
  const path = '/v1/programs/p/corrections';
  const { number } = (await platform.send('POST', path, { reason, ...body })).body.correction;
  await drain();
  expect((await platform.get(`${path}/${number}`)).status).toBe('done');
}
async function run(command, files, log, ...args) {
  const folder = writeFolder(mkdtempSync(join(scratch, 'run-')), { ...files, 'log.csv': log });
  return runCommand([command, folder, join(folder, 'log.csv'), '--json', ...args]);
}

beforeAll(async () => {
  system = await startModules([selection, exposure, operations]);
  ({ platform } = system);
  await platform.publish('p', filesOf(FIRST));
  await take('own prior', [2, 1, 2, 2, 1], { mean: 1.5, sd: 0.6 });
  await take('pending', [undefined, undefined, undefined, 2, 1]);
  const changed = await take('changed', [1, 1, 1, 1, 1]);
  for (const position of [1, 2])
    await platform.send('PUT', `/v1/sessions/${changed}/responses/${position}/score`, {
      score: 2,
      reason,
    });
  const voided = await take('voided', [2, 2, 2, 2, 2]);
  await platform.send('PUT', `/v1/sessions/${voided}/invalidation`, { reason });
  await end(await take('left', [2, 2, 1]));
  await end(await take('left at once', [2]));
  await take('running', [2, 1]);
  await correct({ itemId: 'A', action: 'rescore', parameters: { a: 2, b: [-0.3, 0.9] } });
  await correct({ itemId: 'B', action: 'rescore', scores: { 1: 3, 2: 1 } });
  await correct({ itemId: 'C', action: 'credit' });
  await correct({ itemId: 'D', action: 'drop' });
  ({ sessions: live } = await platform.get('/v1/programs/p/sessions'));
  firstLog = await platform.get('/v1/programs/p/responses.csv');
  await platform.publish('p', filesOf(promoted('second')));
  await take('later', [2, 2, 2, 2]);
});
afterAll(async () => {
  await system?.stop();
  rmSync(scratch, { recursive: true });
});

test('score gives the live scores from an export, also after a promotion', async () => {
  const rows = parse(firstLog, { columns: true });
  expect(new Set(rows.map(({ role }) => role))).toEqual(
    new Set(['operational', 'field-test', 'missing']),
  );
  expect(rows.filter((row) => row.examinee_id === 'voided').map(({ score }) => score)).toEqual(
    Array(5).fill('2'),
  );

  const expected = live.map(({ id, status, result, noScoreReason, invalidated, abandonment }) => ({
    sessionId: id,
    status,
    ...(result ?? { theta: null }),
    ...(noScoreReason && { noScoreReason }),
    ...(invalidated && { invalidated }),
    ...(abandonment && { estimate: abandonment.estimate }),
  }));
  const { scores } = JSON.parse((await run('score', promoted('=first'), firstLog)).stdout);
  expect(scores).toHaveLength(7);
  for (const one of expected)
    expect(scores.find(({ sessionId }) => sessionId === one.sessionId)).toMatchObject(one);
});

test('a folder that lacks an operational item is refused, and mixed versions are pointed out', async () => {
  const log = await platform.get('/v1/programs/p/responses.csv');
  const { status, stdout, stderr } = await run('score', FIRST, log);
  expect(status).toBe(1);
  expect(stdout + stderr).toMatch(/is not in the pool, but it was operational/);
  expect(stdout + stderr).toMatch(/mixes 2 versions/);
});

test('analyze says what it leaves out', async () => {
  const out = join(scratch, 'analysis');
  const { stderr } = await run('analyze', FIRST, firstLog, '--out', out);
  for (const words of ['Invalidated sessions are left out: 1', 'analysis: 3', 'Missing items'])
    expect(stderr).toContain(words);
  const rows = parse(readFileSync(join(out, 'examinees.csv')), { columns: true });
  expect(rows.map((row) => row.examinee_id)).not.toContain('voided');
  const { result } = live.find(({ examineeId }) => examineeId === 'left');
  expect(rows.find((row) => row.examinee_id === 'left').scaled).toBe(String(result.scaled));
});

test("results.csv has every version's subscores, and says why a test has no score", async () => {
  const rows = parse(await platform.get('/v1/programs/p/results.csv'), { columns: true });
  const row = (id) => rows.find(({ examinee_id }) => examinee_id === id);
  const session = (id) => live.find(({ examineeId }) => examineeId === id);
  const { result } = session('voided');
  expect(row('voided')).toMatchObject({
    scaled_se: String(result.scaledSe),
    revision: String(result.revision),
    invalidated: 'true',
    end_reason: 'length',
    'subscore.=first.theta': String(result.subscores[0].theta),
    'subscore.second.theta': '',
  });
  expect(row('later')).toMatchObject({
    'subscore.=first.answered': '',
    'subscore.second.answered': expect.stringMatching(/\d/),
  });
  expect(row('left at once')).toMatchObject({
    theta: '',
    end_reason: 'ended',
    no_score_reason: 'too-few-answers',
  });
  expect(row('left').estimate_theta).toBe(String(session('left').abandonment.estimate.theta));
  expect(row('running')).toMatchObject({ status: 'active', revision: '' });
});
