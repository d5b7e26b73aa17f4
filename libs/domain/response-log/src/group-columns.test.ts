import { loadProgram } from '@umbra/program';
import { Problems } from '@umbra/tables';
import { filesOf } from '@umbra/testing';
import { readResponseLog } from './read';

const LONG = 'examinee_id,item_id,score';

async function read(text, groups) {
  const problems = new Problems();
  const files = filesOf({
    'itempool.csv': 'ID,MODEL,b\na,1PL,0\nb,1PL,1\ngroup_1,1PL,1\n',
    'constraints.csv': 'CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB\nL,Number,Item,,1,1\n',
  });
  const program = await loadProgram(files, [], new Problems());
  const log = { name: 'log.csv', bytes: Buffer.from(text) };
  const records = await readResponseLog(log, program, problems, { groups });
  return { records, labels: records.map((record) => record.groups), problems: problems.all };
}

test('any row of a test may give a label, and a blank gives none', async () => {
  const rows = '1,a,1,,x,NA\n1,b,0,NL,x,\n2,a,1,NA,,\n3,a,1,,,f';
  const { labels, problems } = await read(`${LONG},group_country,Group,Sex\n${rows}`, ['sex']);
  expect(labels).toEqual([{ country: 'NL', group: 'x' }, undefined, { Sex: 'f' }]);
  expect(problems).toEqual([]);
});

test('in wide format a label may be a number, and an item named like a group column stays an item', async () => {
  const { records, labels, problems } = await read(
    'person_sex,id,a,group_1,group\n0,p,1,0,2\n1,q,0,1,',
    ['person_sex'],
  );
  expect(labels).toEqual([{ person_sex: '0', group: '2' }, { person_sex: '1' }]);
  expect(records[0]).toMatchObject({ examineeId: 'p', responses: [{ item: 0 }, { item: 2 }] });
  expect(problems).toEqual([]);
});

test('rows that disagree are an error in a named column, and a warning in any other', async () => {
  const log = `${LONG},group\n2,a,1,x\n1,a,1,x\n1,b,0,y`;
  const place = { file: 'log.csv', row: 4, column: 'group' };
  expect((await read(log, ['group'])).problems).toMatchObject([{ severity: 'error', ...place }]);
  expect(await read(log)).toMatchObject({
    labels: [undefined, undefined],
    problems: [{ severity: 'warning', ...place }],
  });
});

test('variables may differ in letter case alone, and may be named like a property of every object', async () => {
  const { labels, problems } = await read(`${LONG},group_x,group_X,group___proto__\n1,a,1,p,q,r`);
  expect(Object.entries(labels[0]).join(' ')).toBe('x,p X,q __proto__,r');
  expect(problems).toEqual([]);
});

test.each([
  [`${LONG},country\n1,a,1,NL`, ['contry'], /no column "contry".*Did you mean "country"/],
  [`${LONG}\n1,a,1`, ['score'], /holds ids or scores/],
  ['a,b\n1,0', ['b'], /holds ids or scores/],
  ['a,b,Gender\n1,0,1', [], /name it with --groups/],
])('%j with the groups %j is refused', async (log, groups, message) => {
  expect((await read(log, groups)).problems).toMatchObject([
    { severity: 'error', row: 1, message: expect.stringMatching(message) },
  ]);
});
