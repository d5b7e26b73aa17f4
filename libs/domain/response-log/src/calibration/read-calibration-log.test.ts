import { withdrawn } from '@umbra/irt';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { settingsOf } from '@umbra/program';
import { Problems } from '@umbra/tables';
import { DATA, hasData } from '@umbra/testing';
import { readCalibrationLog } from '..';

/** A bar in `text` ends a row. `tests` is as in `Q1=1@30 Q2=0; Q1=0`, and `steps` as in `Q1:1 Q2:3`. */
async function read(text, { log = {}, lowestScore = 0, ...options } = {}) {
  const problems = new Problems();
  const settings = settingsOf({ settings: { log, lowestScore } });
  const found = await readCalibrationLog(
    { name: 'log.csv', bytes: Buffer.from(text.replaceAll('|', '\n')) },
    { settings, items: [], otherItems: 'add', mostSteps: 19, ...options },
    problems,
  );
  const messages = (severity) =>
    problems.all.filter((one) => one.severity === severity).map(({ message }) => message);
  const outcome = { errors: messages('error'), warnings: messages('warning') };
  if (!found) return outcome;
  const { starts, items, scores, seconds } = found.responses;
  const answers = [...items].map(
    (item, k) =>
      `${item < 0 ? `(${found.items[withdrawn(item)].id})` : found.items[item].id}=${scores[k]}${seconds[k] ? `@${seconds[k]}` : ''}`,
  );
  return {
    ...outcome,
    ...found,
    steps: found.items.map(({ id, steps }) => `${id}:${steps}`).join(' '),
    tests: [...starts.slice(1)].map((end, t) => answers.slice(starts[t], end).join(' ')).join('; '),
  };
}

const one = (pattern) => [expect.stringMatching(pattern)];
const times = (count, row) => Array.from({ length: count }, (_, k) => row(k)).join('|');

describe('finding the items', () => {
  test.each([
    'examinee_id,item_id,score|ann,Q1,1|bob,Q1,0|bob,Q2,1|ann,Q2,0',
    'name,variable,value|ann,Q1,1|ann,Q2,0|bob,Q1,0|bob,Q2,1',
    'id,name,value|ann,Q1,right|ann,Q2,wrong|bob,Q1,wrong|bob,Q2,right',
    'id,item,response,correct|ann,Q1,B,1|ann,Q2,C,0|bob,Q1,A,0|bob,Q2,D,1',
    'Q1,Q2|1,0|0,1',
    'Q1,Q2|TRUE,FALSE|FALSE,TRUE|NA,NA',
    '"",Q1,Q2|1,1,0|2,0,1',
    'Q1,Q2|ann,1,0|bob,0,1',
    'Spring,2024|Student,Q1,Q2|KEY,1,1|ann,1,0|bob,0,1|Mean,0.5,0.5',
    'id,name,score,Q1,Q2|1,ann,1,1,0|2,bob,1,0,1',
    'ID,Q1,Q1_score,Q2,Q2_score|ann,B,1,3,0|bob,A,0,2,1',
    'ID,Q1_response,Q1_correct,Q2_response,Q2_correct|ann,2,1,3,0|bob,1,0,2,1',
    'ID,Q1,Q2,Q1V,Q2V|ann,1,0,1,1|bob,0,1,2,1',
    'Student No,sex,age,grade,booklet,cov_ses,weight,group,Q1,Q2,Total Score,Time|1,1,9,3,1,2,1,1,1,0,1,9|2,2,8,3,2,1,1,2,0,1,1,8',
    'ID,Q1 /4.00,Q2 /0.50|ann,4.00,0.00|bob,0.00,0.50',
  ])('%j has the items Q1 and Q2', async (text) => {
    expect(await read(text)).toMatchObject({
      errors: [],
      steps: 'Q1:1 Q2:1',
      tests: 'Q1=1 Q2=0; Q1=0 Q2=1',
    });
  });

  test.each([
    ['1,0,2|0,1,1', 'I1:1 I2:1 I3:2'],
    ['0,1|1,0|1,1', 'I1:1 I2:1'],
    ['1,,0|0,1,', 'I1:1 I2:1 I3:1'],
    ['ann,1,0|bob,0,1', 'I1:1 I2:1'],
    ['1001,1,0|1002,0,1', 'I1:1 I2:1'],
    ['1,2,3|1,0,1|0,1,1', '1:1 2:1 3:1'],
    ['id,1,2|ann,1,0|bob,0,1', '1:1 2:1'],
    [',0,1,2|0,1,0,1|1,0,1,1', '0:1 1:1 2:1'],
    ['9665,690|1,0|0,1', '9665:1 690:1'],
    ['id,Comfort,Covid,Sport,gender|1,0,1,2,1|2,3,0,1,2', 'Comfort:3 Covid:1 Sport:2'],
    ['class1,class2,class3,class|0,1,1,1|1,0,1,2', 'class1:1 class2:1 class3:1'],
    ['id,Q1,Q2|ann,1,0|bob,1,1|Total,2,1', 'Q1:1 Q2:1'],
    [`Nr,Work,Future|${times(8, (k) => `${k},${k % 2},${k % 3}`)}`, 'Work:1 Future:2'],
    ['E1,SE1,TE1|0,1,1|1,0,0', 'E1:1 SE1:1 TE1:1'],
    ['Q1,Q2,Q3|0,1,|1,0,', 'Q1:1 Q2:1 Q3:1'],
    ['a,b,c,Gesamt|1,1,1,3|0,1,0,1|1,0,1,2', 'a:1 b:1 c:1'],
    ['ID,Q1 /1.00,Q2 /1.00|ann,0.50,0.00|bob,1.00,0.33', 'Q1:2 Q2:3'],
  ])('%j has %s', async (text, steps) => {
    expect(await read(text)).toMatchObject({ errors: [], steps });
  });

  test.each([
    ['Q1,Q2,RT_Q1,RT_Q2|1,0,12,5', {}],
    ['Q1,Q2,RT1,RT2|1,0,12,5', {}],
    ['Q1_score,Q1_time,Q2_score,Q2_time|1,12,0,5', {}],
    ['Q1,Q2,Q1_ms,Q2_ms|1,0,12000,5000', {}],
    ['id,item,score,rt|ann,Q1,1,12000|ann,Q2,0,5000', { timeUnit: 'ms' }],
    ['F1,F2,Z1,Z2|1,0,12,5', { columns: { 'F*': 'Q*', 'Z*': 'time of Q*' } }],
  ])('%j has times', async (text, log) => {
    expect(await read(text, { log })).toMatchObject({ errors: [], tests: 'Q1=1@12 Q2=0@5' });
  });

  test('a plain word among numbered items is left out, unless the setting names it', async () => {
    const text = 'Q1,Q2,Q3,essay|1,0,1,1|0,1,1,2';
    const log = await read(text);
    expect(log.warnings).toEqual(one(/"essay".*\{essay: essay\}/));
    expect(log.reading.columns.at(-1)).toEqual({ header: 'essay', meaning: 'left out' });
    expect(await read(text, { log: { columns: { essay: 'essay' } } })).toMatchObject({
      steps: 'Q1:1 Q2:1 Q3:1 essay:2',
      warnings: [],
    });
  });

  test.each([
    ['id,Q1,Q2|ann,A,C|bob,B,C', /No column holds the scores.*against the key/],
    ['Kandidat,Frage,Punkte|ann,Q1,1|ann,Q2,0', /a row for each response/],
    [`Nr,Frage,Punkte|${times(24, (k) => `${k >> 2},${k % 4},${k % 2}`)}`, /row for each response/],
    ['Q1,Q2,Q3|1,0,A|0,1,B', /"Q3" cannot have the score "A"/],
    ['Q1,Q2|1,-|-,1|-,-', /"-".*log.notGiven/],
    ['id,Q1,Q2', /holds no responses/],
    ['id,item,score|ann,NA,1|ann,Q1,0', /"NA" cannot be an item's id/],
    ['id,item,score|ann,Q1,1|bob,Q1,0|ann,Q1,0', /already answered item "Q1" in row 2/],
    ['id,item,score|ann,Q1,pending', /no responses/],
  ])('%j is refused', async (text, message) => {
    expect((await read(text)).errors).toEqual(one(message));
  });
});

describe('known items', () => {
  const items = [
    { id: 'Q3', steps: 2 },
    { id: 'Q2', steps: null },
    { id: 'Q1', steps: 1 },
  ];
  const logs = ['id,item,score|ann,N1,1|ann,q1,0|ann,Q2,2', 'id,N1,q1,Q2|ann,1,0,2'];

  test.each(logs)('come first in %j, and the others are added', async (text) => {
    expect(await read(text, { items, mostSteps: 1 })).toMatchObject({
      steps: 'Q3:2 Q2:2 Q1:1 N1:1',
      tests: 'N1=1 Q1=0 Q2=2',
    });
  });

  test.each(logs)('alone are read from %j, with one warning on the others', async (text) => {
    const log = await read(text, { items, otherItems: 'leave-out' });
    expect(log).toMatchObject({ steps: 'Q3:2 Q2:2 Q1:1', tests: 'Q1=0 Q2=2' });
    expect(log.warnings.filter((message) => message.includes('N1'))).toHaveLength(1);
  });

  test('keep their stated scores, and one must be in the log', async () => {
    const errorsOf = async (text) => (await read(text, { items, otherItems: 'leave-out' })).errors;
    expect(await errorsOf('Q1,Q2|2,0')).toEqual(one(/"Q1" cannot have the score "2"/));
    expect(await errorsOf('id,item,score|ann,N1,1')).toEqual(one(/none of the items.*"N1"/));
  });
});

describe('scores', () => {
  const sheet = (steps, last) =>
    `Q1,Q2|${times(33, (k) => steps.map((most) => k % (most + 1)).join())}|${last}`;

  test.each([
    [[1, 1], '9', 1],
    [[1, 1], '9', 19],
    [[1, 1], '99', 19],
    [[1, 1], '-1', 19],
    [[4, 4], '9', 19],
    [[5, 5], '7', 19],
    [[1, 10], '9', 19],
  ])('beside items with the steps %j, %s is a code', async (steps, code, mostSteps) => {
    const text = sheet(steps, `${code},1`);
    expect((await read(text, { mostSteps })).errors).toEqual(
      one(new RegExp(`"Q1" cannot have the score "${code}".*log.notGiven.*log.omitted`)),
    );
    const log = await read(text, { mostSteps, log: { omitted: [code] } });
    expect(log.steps).toBe(`Q1:${steps[0]} Q2:${steps[1]}`);
    expect(log.tests).toMatch(/Q1=0 Q2=1$/);
  });

  test('a category may be unused', async () => {
    expect((await read(sheet([1, 1], '3,1'))).steps).toBe('Q1:3 Q2:1');
  });

  test('higher scores than a dichotomous model allows name their item', async () => {
    expect((await read(sheet([1, 3], '0,0'), { mostSteps: 1 })).errors).toEqual(
      one(/"Q2" has scores up to 3.*--model GPC, or --model 2PL,GPC/),
    );
  });

  test.each([1, 19])('scores from 1 need lowestScore, with at most %i steps', async (mostSteps) => {
    const text = 'Q1,Q2|1,2|2,1';
    expect((await read(text, { mostSteps })).errors).toEqual(one(/set lowestScore: 1/));
    expect((await read(text, { mostSteps, lowestScore: 1 })).tests).toBe('Q1=0 Q2=1; Q1=1 Q2=0');
  });
});

test('an export gives the responses that the items’ parameters describe', async () => {
  const log = await read(
    [
      'examinee_id,session_id,item_id,score,seconds,role,session_status,pending,correction,corrected_score,corrected_parameters,score_mapping,invalidated,timing,group_land',
      'ann,s1,Q1,1,20,operational,completed,false,,,,,false,,NL',
      'ann,s1,F1,0,30,field-test,completed,false,,,,,false,extended,NL',
      'ann,s1,Q2,,10,operational,completed,true,,,,,false,,NL',
      'ann,s1,Q3,0,15,operational,completed,false,rescore,2,,2 1 0,false,,NL',
      'ann,s1,Q4,0,15,operational,completed,false,credit,1,,,false,,NL',
      'ann,s1,Q5,1,15,operational,completed,false,rescore,1,a=1 b=0,,false,,NL',
      'bob,s2,Q1,1,20,operational,completed,false,,,,,true,,BE',
      'cai,s3,Q1,1,20,operational,active,false,,,,,false,,BE',
      'dee,s4,Q4,1,20,operational,completed,false,drop,,,,false,,BE',
      'ann,s5,Q1,0,25,operational,abandoned,false,,,,,false,,',
      'ann,s5,Q2,,,missing,abandoned,false,,,,,false,,',
    ].join('|'),
  );
  expect(log).toMatchObject({
    tests: 'Q1=1@20 F1=0 Q3=2@15 (Q4)=0@15 (Q5)=1@15; Q1=0@25',
    groups: new Map([['land', ['NL', null]]]),
    warnings: [
      'Left out: 1 invalidated test, and 1 test that is still active.',
      expect.stringMatching(/correction.*3 responses/),
    ],
  });
});

test('a column that is named as groups is no item', async () => {
  expect(await read('arm,u,v,w|1,0,1,1|2,1,0,0', { groups: ['arm'] })).toMatchObject({
    steps: 'u:1 v:1 w:1',
    groups: new Map([['arm', ['1', '2']]]),
  });
});

test('a long log in any order is read across many blocks, with its retakes apart', async () => {
  const [people, shares] = [1500, []];
  const scoreOf = (person, item, wave) => (person * item + wave) % 3;
  const rows = [1, 2].flatMap((wave) =>
    [1, 2, 3, 4].map((item) =>
      times(people, (k) => `person ${k},${wave},Q${item},${scoreOf(k, item, wave)}`),
    ),
  );
  const log = await read(`id,wave,item,score|${rows.join('|')}`, {
    onProgress: (share) => shares.push(share),
  });
  const testsOf = (wave) =>
    times(people, (k) =>
      [1, 2, 3, 4].map((item) => `Q${item}=${scoreOf(k, item, wave)}`).join(' '),
    );
  expect(log.tests).toBe(`${testsOf(1)}|${testsOf(2)}`.replaceAll('|', '; '));
  expect(shares).toEqual(shares.toSorted((a, b) => a - b));
  expect(shares.at(-1)).toBe(1);
});

(hasData ? test : test.skip)('a real questionnaire has its four items', async () => {
  const text = readFileSync(join(DATA, 'attitudes/responses.csv'), 'utf8');
  const log = await read(text);
  expect(log).toMatchObject({ steps: 'Comfort:3 Work:3 Future:3 Benefit:3', warnings: [] });
  expect(log.responses.starts).toHaveLength(393);
});
