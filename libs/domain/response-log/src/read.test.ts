import { join } from 'node:path';
import { estimateAbility } from '@umbra/irt';
import { loadProgram, poolGridOf, scoringMethodOf } from '@umbra/program';
import { Problems } from '@umbra/tables';
import { DATA, filesOf, hasData, readFolder, reference } from '@umbra/testing';
import { readResponseLog } from './read';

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
      records: [{ examineeId: 'ann' }, { examineeId: id }],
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
        responses: [
          { item: 0, score: null },
          { item: 1, score: 1 },
        ],
      },
    ],
    problems: [],
  });
});

test('a field-test answer does not count, even if its item is now in the pool or gone', async () => {
  const rows = '1,a,1,field-test\n1,gone,1,field-test\n1,b,0,operational';
  expect(await read(`examinee_id,item_id,score,role\n${rows}`)).toMatchObject({
    records: [{ responses: [{ item: 1, role: 'operational' }] }],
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
    records: [{ revision: 2, responses: [{ score: 0, correction: undefined }] }],
    problems: [{ severity: 'warning', row: 2 }],
  });
});

describe('a log in either format', () => {
  const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

  async function read(text) {
    const files = filesOf({
      'itempool.csv':
        'ID,MODEL,PAR1,PAR2,PAR3,PAR4,PAR5\na,1PL,0\nb,2PL,1.5,1\nc,3PL,1,0,0.2\nd,GR,2,-1,0,1,2\n',
      'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,2,2\n',
      'fieldtest.csv': 'ID,MODEL\nnew,2PL\n',
    });
    const program = await loadProgram(files, [], new Problems());
    const problems = new Problems();
    const records = await readResponseLog(
      { name: 'log.csv', bytes: Buffer.from(text) },
      program,
      problems,
    );
    return {
      records: records.map(
        ({ examineeId: id, responses }) =>
          `${id}: ${responses.map(({ item, score }) => `${'abcd'[item]}${score}`).join(' ')}`,
      ),
      errors: problems.all
        .filter((p) => p.severity === 'error')
        .map((p) => `${p.row}:${p.column}: ${p.message}`),
    };
  }

  test.each([
    'examinee_id,item_id,score,seconds\n1,a,1,30\n2,b,0,0\n1,new,1,\n1,d,4,\n',
    'Examinee ID,a,b,new,d\n1,1,,1,4\n2,NA,0,,\n',
    'a,b,d,examinee_id\n1,,4,1\n,0,,2\n',
    'Spring sitting\na,b,d\n1,,4\n,0,\n',
    '1,,,4\n,0,NA,\n',
  ])('%j is read, without its field-test responses', async (text) => {
    expect(await read(text)).toEqual({ records: ['1: a1 d4', '2: b0'], errors: [] });
  });

  test('every bad score, unknown item and repeat is refused at its row', async () => {
    const { errors } = await read(
      'examinee_id,item_id,score\n1,a,6\n2,a,-1\n3,a,0.5\n4,a,\n5,d,5\n6,z,1\n5,d,1\n',
    );
    expect(errors).toEqual(
      matching(
        /^2:score: .*0-1/,
        /^3:score/,
        /^4:score/,
        /^5:score/,
        /^6:score: .*0-4/,
        /^7:item_id: .*"z"/,
        /^8:item_id: .*row 6/,
      ),
    );
  });

  test('a row of the wrong width is refused, not shifted', async () => {
    expect((await read('1,0,1,4\n1,0,1\n')).errors).toEqual(matching(/^2:.*4 items/));
  });
});

(hasData ? test : test.skip).each(['promis', 'timss', 'flexmirt', 'naep', 'catr', 'mirt'])(
  'the bank laid out as %s gives the reference score',
  async (name) => {
    const [files, problems] = [readFolder(join(DATA, 'banks', name)), new Problems()];
    const program = await loadProgram(files, [], problems);
    const log = files.find((file) => file.name === 'log.csv');
    const [{ responses }] = await readResponseLog(log, program, problems);
    const { theta } = estimateAbility(
      poolGridOf(program),
      responses,
      scoringMethodOf(program, 'final'),
    );
    expect(problems.all).toEqual([]);
    expect(Math.abs(theta - reference('banks').theta[name])).toBeLessThan(0.001);
  },
);

test('a score mapping is read whole, and one that does not fit its item is refused', async () => {
  const log = (mapping) =>
    read(
      `examinee_id,item_id,score,correction,corrected_score,score_mapping\n1,a,0,rescore,1,${mapping}\n`,
    );
  expect((await log('1 0')).records[0].responses[0].correction.scores).toEqual([1, 0]);
  expect((await log('')).records[0].responses[0].correction.scores).toEqual([1, 1]);
  for (const mapping of ['1', '1 2', 'one zero'])
    expect((await log(mapping)).problems).toMatchObject([
      { severity: 'error', row: 2, column: 'score_mapping' },
    ]);
});
