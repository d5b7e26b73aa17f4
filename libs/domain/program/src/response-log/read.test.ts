import { Problems } from '@umbra/tables';
import { filesOf } from '@umbra/testing';
import { loadProgram, readResponseLog } from '..';

async function read(text) {
  const problems = new Problems();
  const files = filesOf({
    'itempool.csv': 'ID,MODEL,b\na,1PL,0\nb,1PL,1\n',
    'constraints.csv': 'CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB\nL,Number,Item,,1,1\n',
  });
  const program = await loadProgram(files, [], new Problems());
  const log = { name: 'log.csv', bytes: Buffer.from(text) };
  return { records: await readResponseLog(log, program, problems), problems: problems.all };
}

test.each(['NaN', 'n/a', '#N/A'])('%s is an answer or a time that is missing', async (word) => {
  for (const text of [`${word},0\n`, `examinee_id,item_id,score,seconds\n1,b,0,${word}\n`])
    expect(await read(text)).toMatchObject({
      records: [{ responses: [{ item: 1, score: 0, seconds: null }] }],
      problems: [],
    });
});

test.each(['ANN', 'ann.', 'ａｎｎ'])(
  'the id %s stays apart from ann, with a warning',
  async (id) => {
    expect(await read(`examinee_id,item_id,score\nann,a,0\n${id},b,1\n`)).toMatchObject({
      records: [{ id: 'ann' }, { id }],
      problems: [{ severity: 'warning', row: 3, message: expect.stringContaining(`"${id}"`) }],
    });
  },
);

test('a header matches an item in any letter case, and a column of text is ignored', async () => {
  expect(await read('Remarks,B,a\nlate,1,0\n')).toMatchObject({
    records: [
      {
        responses: [
          { item: 1, score: 1 },
          { item: 0, score: 0 },
        ],
      },
    ],
    problems: [{ severity: 'warning', column: 'Remarks' }],
  });
});

test.each(['a,c\n1,0\n', 'a,A\n1,0\n'])(
  'no column of scores in %j is dropped or counted twice',
  async (text) => {
    expect((await read(text)).problems).toContainEqual(
      expect.objectContaining({ severity: 'error', row: 1 }),
    );
  },
);

test.each([
  'examinee_id,item_id,score\n1,a,Pending\n1,b,1\n',
  'examinee_id,item_id,score,pending\n1,a,,TRUE\n1,b,1,\n',
  'a,b\npending,1\n',
  'pending,1\n',
])('%j marks a response as pending', async (text) => {
  expect(await read(text)).toMatchObject({
    records: [
      {
        test: { responses: [{ score: null }, { score: 1 }] },
        responses: [{ item: 1 }],
        pending: 1,
      },
    ],
    problems: [],
  });
});

test('a field-test answer does not count, even if its item is now in the pool or gone', async () => {
  const rows = '1,a,1,field-test\n1,gone,1,field-test\n1,b,0,operational';
  expect(await read(`examinee_id,item_id,score,role\n${rows}`)).toMatchObject({
    records: [{ test: { responses: [{ item: 1 }] } }],
    problems: [],
  });
});

test("a column `role` with another system's words is ignored", async () => {
  expect(await read('examinee_id,item_id,score,role\n1,a,1,student')).toMatchObject({
    records: [{ responses: [{ item: 0 }] }],
    problems: [{ severity: 'warning', column: 'role' }],
  });
});

test.each([
  ['role', '1,a,1,operational\n1,gone,1,operational', 'item_id', /cannot give the test's score/],
  ['role', '1,a,1,operational\n1,b,1,pilot', 'role', /not one of/],
  ['pending', '1,a,1,false\n1,b,1,true', 'score', /marked as pending/],
  ['prior_mean', '1,a,1,0\n1,b,1,1', 'prior_mean', /must agree/],
  ['prior_sd', '1,a,1,\n1,b,1,0', 'prior_sd', /above 0/],
  ['correction', '1,a,1,\n1,b,1,rescore', 'correction', /needs corrected_score/],
  ['correction,corrected_score', '1,a,1,,\n1,b,1,rescore,2', 'corrected_score', /cannot be 2/],
  [
    'correction,corrected_parameters',
    '1,a,1,,\n1,b,1,rescore,b1=0 b2=1',
    'corrected_parameters',
    /has 1 of them/,
  ],
])('with %s, the second row of %j is refused', async (columns, rows, column, message) => {
  expect((await read(`examinee_id,item_id,score,${columns}\n${rows}`)).problems).toMatchObject([
    { severity: 'error', row: 3, column, message: expect.stringMatching(message) },
  ]);
});

test('a revision may be written as 2.0, and a corrected score without a correction is pointed out', async () => {
  expect(
    await read('examinee_id,item_id,score,revision,corrected_score\n1,a,0,2.0,1'),
  ).toMatchObject({
    records: [{ revision: 2, test: { responses: [{ score: 0, correction: undefined }] } }],
    problems: [{ severity: 'warning', row: 2 }],
  });
});
