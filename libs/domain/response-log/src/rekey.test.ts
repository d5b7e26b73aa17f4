import { loadProgram } from '@umbra/program';
import { modelResponses } from '@umbra/scoring';
import { Problems } from '@umbra/tables';
import { filesOf } from '@umbra/testing';
import { readResponseLog } from '.';

async function read(...rows) {
  const problems = new Problems();
  const files = filesOf({
    'itempool.csv': 'ID,a,b\nQ1,1,0',
    'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,1,1',
  });
  const header = 'examinee_id,item_id,score,option,correction,corrected_score,corrected_key';
  const [log] = filesOf({ 'log.csv': [header, ...rows].join('\n') });
  const tests = await readResponseLog(log, await loadProgram(files, [], problems), problems);
  return { tests, messages: problems.each.map(({ message }) => message) };
}

test('analyses of an export get the new key and its scores, and no response without an option', async () => {
  const { tests } = await read('a,Q1,1,B,rekey,0,C', 'b,Q1,0,c,rekey,1,C', 'c,Q1,1,,rekey,1,C');
  expect(tests.map((one) => modelResponses(one).map(({ score }) => score))).toEqual([[0], [1], []]);
  expect(tests[0].responses[0].correction.key).toEqual(['C']);
});

test('a rekey without its corrected score is refused', async () => {
  const { messages } = await read('a,Q1,1,B,rekey,,C');
  expect(messages).toContainEqual(expect.stringContaining('A rekey needs'));
});
