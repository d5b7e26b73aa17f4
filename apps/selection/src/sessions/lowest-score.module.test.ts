import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { exposure } from '@umbra/exposure';
import { operations } from '@umbra/operations';
import {
  gradedProgramFrom,
  scratchFolder,
  startModules,
  writeFolder,
} from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import { parse } from 'csv-parse/sync';
import { selection } from '..';

// Each test compares a program that counts from 1 with its twin that counts from 0.
const scratch = scratchFolder();
const one = writeFolder(join(scratch, 'one'), gradedProgramFrom(1));
const umbra = (args) => system.umbra(...args);
const json = async (...args) => JSON.parse((await umbra([...args, '--json'])).stdout);
const logOf = (name, text) => join(writeFolder(scratch, { [name]: text }), name);
let system, platform;
beforeAll(async () => {
  system = await startModules([selection, exposure, operations]);
  platform = system.platform;
  await Promise.all(
    ['zero', 'one'].map((id, k) => platform.publish(id, filesOf(gradedProgramFrom(k)))),
  );
});
afterAll(async () => {
  await system?.stop();
  rmSync(scratch, { recursive: true });
});

async function answered(session, scores) {
  for (const score of scores) session = (await platform.answer(session, score)).body;
  return session;
}
const begin = async (program, examineeId) => (await platform.start(program, { examineeId })).body;
const scoresIn = (rows) => rows.map(({ score }) => Number(score));
const recorded = async (id) =>
  scoresIn((await platform.get(`/v1/sessions/${id}/responses`)).responses);

test('over HTTP, scores come in and go out from 1', async () => {
  const twin = await answered(await begin('zero', 'x'), [2, 0, 1]);
  const first = await begin('one', 'x');
  for (const score of [0, 4, 1.5])
    expect(await platform.answer(first, score)).toMatchObject({
      status: 422,
      body: { detail: expect.stringMatching(`score ${score}: .* 1-3, as lowestScore is 1`) },
    });
  const second = (await platform.answer(first, 3)).body;
  expect((await platform.answer(first, 3)).body).toEqual(second);
  expect((await platform.answer(first, 2)).status).toBe(409);
  const { id, result } = await answered(second, [1, 2]);
  expect(result).toEqual({
    ...twin.result,
    expectedScore: expect.closeTo(twin.result.expectedScore + 2, 10),
  });

  expect(await recorded(id)).toEqual([3, 1, 2]);
  expect(scoresIn((await platform.get(`/v1/sessions/${id}/steps`)).steps)).toEqual([3, 1, 2]);
  const audit = await json('audit', id);
  expect([audit.ok, scoresIn(audit.steps)]).toEqual([true, [3, 1, 2]]);
  const log = logOf('live.csv', await platform.get('/v1/programs/one/responses.csv?examineeId=x'));
  expect((await json('score', one, log)).scores[0].theta).toBeCloseTo(result.theta, 10);
  expect((await platform.answer(await begin('zero', 'y'), 3)).body.detail).toMatch(
    /0-2, as lowestScore is 0/,
  );
});

test("a session keeps its version's coding, and an export of both codings is not scored by one", async () => {
  await platform.publish('changed', filesOf(gradedProgramFrom(0)));
  const early = await answered(await begin('changed', 'early'), [2]);
  await platform.publish('changed', filesOf(gradedProgramFrom(1)));
  const late = await answered(await begin('changed', 'late'), [3, 2, 2]);
  expect((await answered(early, [1, 1])).result.theta).toBe(late.result.theta);
  expect([await recorded(early.id), await recorded(late.id)]).toEqual([
    [2, 1, 1],
    [3, 2, 2],
  ]);
  const log = logOf('mixed.csv', await platform.get('/v1/programs/changed/responses.csv'));
  expect(await umbra(['score', one, log])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('recorded with lowestScore 0, but the program has 1'),
  });
});

test('on the CAT routes, a skipped item gets the lowest score', async () => {
  const post = async (path, body) =>
    (await platform.send('POST', `/ims/cat/v1p0${path}`, body)).body;
  const section = await post('/sections', { sectionConfiguration: btoa('one') });
  const sessions = `/sections/${section.sectionIdentifier}/sessions`;
  let answer = await post(sessions, {});
  const id = answer.sessionIdentifier;
  for (const [sessionStatus, value] of [['initial'], ['final', '3'], ['initial', '0']]) {
    const outcomeVariables = value ? [{ identifier: 'SCORE', value: [{ value }] }] : [];
    const [identifier] = answer.nextItems.itemIdentifiers;
    answer = await post(`${sessions}/${id}/results`, {
      assessmentResult: { itemResult: [{ identifier, sessionStatus, outcomeVariables }] },
    });
  }
  expect(await recorded(id.replace('session-', ''))).toEqual([1, 3, 1]);
});

test('drive answers from 1', async () => {
  await platform.publish('driven', filesOf(gradedProgramFrom(1)));
  expect((await json('drive', 'driven', `--url=${platform.url}`, '--examinees=20')).responses).toBe(
    60,
  );
  const rows = parse(await platform.get('/v1/programs/driven/responses.csv'), { columns: true });
  expect(new Set(scoresIn(rows))).toEqual(new Set([1, 2, 3]));
});
