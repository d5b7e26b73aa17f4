import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { gradedProgramFrom, scratchFolder, writeFolder } from '@umbra/service-testing';
import { parse } from 'csv-parse/sync';
import { umbra } from './support';

// Each test compares a program that counts from 1 with its twin that counts from 0.
const scratch = scratchFolder();
const [zero, one] = ['zero', 'one'].map((id, k) =>
  writeFolder(join(scratch, id), gradedProgramFrom(k)),
);
afterAll(() => rmSync(scratch, { recursive: true }));

const json = async (...args) => JSON.parse((await umbra([...args, '--json'])).stdout);
const logOf = (name, text) => join(writeFolder(scratch, { [name]: text }), name);
const scoresIn = (rows) => rows.map(({ score }) => Number(score));

test('simulate writes from 1, and score, analyze and a replay read that back', async () => {
  const run = async (name, ...args) => {
    expect((await umbra([...args, '--out', join(scratch, name)])).status).toBe(0);
    const table = (file) => parse(readFileSync(join(scratch, name, file)), { columns: true });
    return {
      scores: scoresIn(table('responses.csv')),
      thetas: table('examinees.csv').map(({ theta }) => expect.closeTo(Number(theta), 6)),
    };
  };
  const twin = await run('twin', 'simulate', zero, '--examinees=10', '--workers=1');
  const own = await run('own', 'simulate', one, '--examinees=10', '--workers=1');
  expect(own.scores).toEqual(twin.scores.map((score) => score + 1));
  const log = join(scratch, 'own', 'responses.csv');
  expect((await json('score', one, log)).scores.map(({ theta }) => theta)).toEqual(twin.thetas);
  expect((await run('analysis', 'analyze', one, log)).scores).toEqual(own.scores);
  const replay = await run('replay', 'simulate', one, '--responses', log, '--workers=1');
  expect(replay.scores).toEqual(own.scores);
});

test('a log is said to look coded from 1 only if all of it does', async () => {
  const problems = async (folder, text) =>
    (await umbra(['score', folder, logOf('log.csv', `A,B\n${text}`)])).stderr;
  expect(await problems(zero, '3,1\n')).toMatch(/^error: .*0-2\. .*set lowestScore: 1/);
  expect(await problems(zero, '3,0\n')).toMatch(/0-2\.\n$/);
  expect(await problems(zero, '3,9\n')).not.toMatch(/lowestScore/);
  expect(await problems(zero, '2,1\n')).toBe('');
  expect(await problems(zero, '2,1\n'.repeat(50))).toMatch(/^warning: .*set lowestScore: 1/);
  expect(await problems(one, '2,1\n'.repeat(50))).toBe('');
  expect(await problems(one, '3,0\n')).toMatch(/"0": .*1-3, as lowestScore is 1\.\n$/);
});
