import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadProgram, overridesFrom } from '@umbra/program';
import { outcomeOfTest } from '@umbra/scoring';
import { Problems } from '@umbra/tables';
import { DATA, filesOf, hasData, plainEap, readFolder } from '@umbra/testing';
import { isPlainReading, streamResponseLog } from '.';

const POOL = 'ID,a,b\nQ1,1.2,-0.5\nQ2,0.8,0.3\nQ3,1.5,1';
const WITH_ESSAY = 'ID,MODEL,PAR1,PAR2,PAR3\nQ1,2PL,1,0\nQ2,2PL,1,0\nQ3,GPC,1,0,1';
const poolOf = (...ids) => `ID,b\n${ids.map((id) => `${id},0`).join('\n')}`;

async function readFiles(files, bytes, settings) {
  const program = await loadProgram(files, overridesFrom(settings), new Problems());
  const problems = new Problems();
  const { tests, reading } = await streamResponseLog({ name: 'log.csv', bytes }, program, problems);
  const log = { tests: [...tests], reading };
  const messages = (severity) =>
    problems.all.filter((one) => one.severity === severity).map(({ message }) => message);
  return {
    ...log,
    errors: messages('error'),
    warnings: messages('warning'),
    /** As in `ann/2: Q1=1@30`, for the session 2, the score 1 and 30 seconds. */
    text: log.tests
      .map(({ examineeId, sessionId, responses }) => {
        const answers = responses.map(
          ({ itemId, score, seconds }) => `${itemId}=${score}${seconds ? `@${seconds}` : ''}`,
        );
        return `${examineeId}${sessionId ? `/${sessionId}` : ''}: ${answers.join(' ')}`;
      })
      .join('; '),
  };
}

/** A bar in `text` ends a row. */
function read(text, log = {}, { pool = POOL, files = {}, ...settings } = {}) {
  const constraints = 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,1,1';
  return readFiles(
    filesOf({ 'itempool.csv': pool, 'constraints.csv': constraints, ...files }),
    Buffer.from(text.replaceAll('|', '\n')),
    { ...settings, log },
  );
}

const one = (pattern) => [expect.stringMatching(pattern)];

describe('headers', () => {
  test.each([
    ['id,item,resp|ann,Q1,1|ann,Q2,0', []],
    ['person_id,booklet_id,item_id,item_score|ann,b,Q1,1|ann,b,Q2,0', ['booklet_id']],
    ['"",Candidate No,Question,Marks|1,ann,Q1,1.00|2,ann,Q2,0.00', ['column 1']],
    ['id,student,item,correct|1,ann,Q1,yes|2,ann,Q2,no', ['id']],
    ['id,subject,item,resp|ann,maths,Q1,1|ann,maths,Q2,0', ['subject']],
    ['name,item,response,points|ann,Q1,B,1|ann,Q2,C,0', []],
    ['name,item,response,points|ann,Q1,Paris,1|ann,Q2,Rome,0', ['response']],
    ['id,grade,item,resp|ann,8,Q1,1|ann,8,Q2,0', ['grade']],
    ['ID,name,value|ann,Q1,correct|ann,Q2,Incorrect', []],
    ['user,item_no,item_name,score|ann,1,Q1,1|ann,2,Q2,0', ['item_no']],
    ['id,item,score,item_score|ann,Q1,17,1|ann,Q2,17,0', ['score']],
    ['Spring,2024|id,item,resp|ann,q1,1|id,item,resp|ann,q2,0|Total,,1', []],
    [',Q1,Q2|ann,TRUE,FALSE', []],
    ['ID,Q1,Q2|,-,-|ann,１,0', []],
    ['ID,Q1S,Q2S,Q1V,Q2V|ann,1,0,1,1', ['Q1V', 'Q2V']],
    ['ID,Q1,Q2,Q1_F,Q2_F|ann,1,0,1,1', ['Q1_F', 'Q2_F']],
    ['Student,Q1,Q2|Points Possible,1,1|ann,1,0', []],
    ['ID,Q1,Q2|KEY,1,1|ann,1,0', []],
    [',ID,Q1,Q2|0,ann,1.0,0.0', ['column 1']],
    ['Student,weight,gender,score,Q1,Q2|ann,1.2,1,1,1,0', ['weight', 'gender', 'score']],
    ['ID,Q1,Q1_score,Q2,Q2_score|ann,B,1,3,0', ['Q2']],
    ['Email address,Q. 1 /1.00,Q. 2 /1.00|ann,1.00,0.00|Overall average,0.5,0.5', []],
    ['ResponseId,Q1,Q2|Response ID,Why?,How?|"{""ImportId"":""a""}",b,c|ann,1,0', []],
  ])('%j is read, and what it leaves out is named', async (text, leftOut) => {
    const log = await read(text);
    expect(log).toMatchObject({ text: 'ann: Q1=1 Q2=0', errors: [] });
    expect(log.reading.columns.filter(({ meaning }) => meaning === 'left out')).toEqual(
      leftOut.map((header) => ({ header, meaning: 'left out' })),
    );
    for (const header of leftOut) expect(log.warnings.join()).toContain(`"${header}"`);
  });

  test.each([
    ['wer,was,wie,zeit|ann,Q1,1,30', { wer: 'person', was: 'item', wie: 'score', zeit: 'rt' }],
    ['id,item,score,pts,t|ann,Q1,0,1,30000', { pts: 'score', score: 'ignore', t: 'ms' }],
    ['Nr,F1,Z1|ann,1,30', { Nr: 'id', F1: 'Q1', Z1: 'time of Q1' }],
    ['ID,Q1,Q1.zeit|ann,1,30', { 'Q1.zeit': 'time' }],
    ['ID,V1,Z1,Q9|ann,1,30,1', { 'V*': 'Q*', 'Z*': 'time of Q*', '*': 'ignore' }],
  ])('log.columns explains %j', async (text, columns) => {
    expect(await read(text, { columns })).toMatchObject({ text: 'ann: Q1=1@30', warnings: [] });
  });

  test('log.columns names groups, and a header or a meaning that does not exist is pointed out', async () => {
    const log = 'ID,Q1,Land|ann,1,NL';
    expect((await read(log, { columns: { Land: 'group' } })).tests[0].groups).toEqual({
      Land: 'NL',
    });
    expect((await read(log, { columns: { Lnd: 'group' } })).warnings[0]).toMatch(/mean "Land"/);
    expect((await read(log, { columns: { group: 'Land' } })).errors).toEqual(one(/comes first/));
  });

  test.each([
    [
      ['time', 'item', 'score', 'ID'],
      'person,time,item,score,ID|ann,1,0,1,0',
      'time=1 item=0 score=1 ID=0',
    ],
    [['Q1', 'Q1T', 'RT_Q1'], 'ID,Q1,Q1T,RT_Q1|ann,1,0,1', 'Q1=1 Q1T=0 RT_Q1=1'],
    [['7', 'A-1'], 'ID,X7,A.1|ann,1,0', '7=1 A-1=0'],
    [['1', '2'], 'id,item,resp|ann,1,1|ann,2,0', '1=1 2=0'],
    [['w', 'x'], 'ID,w,x,wt|ann,1,0,12.5', 'w=1 x=0'],
    [['M1Q01S'], 'CNTSTUID,M1Q01S,M1Q01TT,M1Q01A|ann,1,30,12', 'M1Q01S=1@30'],
  ])('the items %j are told from other columns', async (ids, text, answers) => {
    expect((await read(text, {}, { pool: poolOf(...ids) })).text).toBe(`ann: ${answers}`);
  });

  test('a wave keeps tests apart only where it explains a repeat', async () => {
    for (const text of ['id,item,resp,wave|a,Q1,1,1|a,Q1,0,2', 'id,wave,Q1|a,1,1|a,2,0'])
      expect((await read(text)).text).toBe('a/1: Q1=1; a/2: Q1=0');
    expect(await read('id,item,resp,wave|a,Q1,1,1|a,Q2,0,2')).toMatchObject({
      text: 'a: Q1=1 Q2=0',
      warnings: one(/scored as one test/),
    });
  });

  test.each(['RegistrationID', 'TestDate', 'school'])('so does %s', async (header) => {
    const rows = `id,item,resp,${header}|a,Q1,1,x|a,Q2,1,x|a,`;
    expect((await read(`${rows}Q1,0,y`)).text).toBe('a/x: Q1=1 Q2=1; a/y: Q1=0');
    expect((await read(`${rows}Q3,0,y`)).warnings).toEqual(one(/scored as one test/));
  });

  test('the time of each response does not', async () => {
    expect((await read('id,item,resp,TestDate|a,Q1,1,x|a,Q1,1,y')).errors).toEqual(
      one(/already answered/),
    );
  });

  test('a subject that is the same in every row may be no examinee', async () => {
    expect((await read('UPN,subject,item,score|a,maths,Q1,1|b,maths,Q2,0')).warnings[0]).toMatch(
      /one examinee's/,
    );
  });

  test.each(['points,correct', 'Scored,Correct', 'points,earned'])(
    'of %s, the column that tells people apart holds the scores',
    async (headers) => {
      expect((await read(`id,item,${headers}|a,Q1,1,1|b,Q1,1,0`)).text).toBe('a: Q1=1; b: Q1=0');
    },
  );

  test.each(['Q1,Q2|a,1,0|b,0,1', 'id,item,resp|1,a,Q1,1|2,a,Q2,0|3,b,Q1,0|4,b,Q2,1'])(
    'row names need no header in %j',
    async (text) => {
      expect((await read(text)).text).toBe('a: Q1=1 Q2=0; b: Q1=0 Q2=1');
    },
  );

  test('marks count as a share of the highest', async () => {
    const marks = (text) => read(`ID,Q. 1 /2.00,Q. 3 /${text}`, {}, { pool: WITH_ESSAY });
    expect((await marks('1.00|a,2.00,1.00|b,0.00,0.50')).text).toBe('a: Q1=1 Q3=2; b: Q1=0 Q3=1');
    expect((await read('ID,Q1|Points Possible,5|a,5')).text).toBe('a: Q1=1');
    expect((await marks('4.00|a,0.00,2.00')).text).toBe('a: Q1=0 Q3=1');
    expect((await marks('4.00|a,0.00,1.00')).errors).toEqual(
      one(/"Q3" cannot have the score "0.5"/),
    );
  });

  test("a spreadsheet's error is not taken for a missing code", async () => {
    expect((await read('ID,Q1|a,#REF!')).errors).toEqual(one(/Mend the formula/));
  });

  test('names that repeat are no ids', async () => {
    expect(await read('name,Q1|ann,1|ann,0')).toMatchObject({
      text: '1: Q1=1; 2: Q1=0',
      warnings: one(/"name" is left out/),
    });
  });

  test('two columns of scores that disagree are pointed out', async () => {
    expect((await read('id,item,points,correct|a,Q1,1,0')).warnings[0]).toMatch(
      /"correct" has others/,
    );
  });

  test("only Umbra's own headers need no confirming", async () => {
    const isPlain = async (text) => isPlainReading((await read(text)).reading);
    expect(await isPlain('Examinee ID,item_id,score,seconds,group_sex|a,Q1,1,9,f')).toBe(true);
    expect(await isPlain('examinee_id,Q1|a,1')).toBe(true);
    expect(await isPlain('examinee_id,item_id,score,theta|a,Q1,1,0')).toBe(false);
  });
});

describe('missing codes', () => {
  test.each([
    ['9.0', 9],
    ['-99', [8, -99]],
    ['.', '.'],
    ['NA', ['NA']],
    ['m', '8, M'],
    ['', ['']],
  ])('%j is not given or omitted, as the list %j says', async (cell, codes) => {
    for (const text of [
      `id,Q1,Q2,RT_Q1,RT_Q2|a,1,${cell},9,4`,
      `id,item,resp,rt|a,Q1,1,9|a,Q2,${cell},4`,
    ]) {
      expect(await read(text, { notGiven: codes })).toMatchObject({
        text: 'a: Q1=1@9',
        warnings: [],
      });
      expect(await read(text, { omitted: codes })).toMatchObject({
        text: 'a: Q1=1@9 Q2=0',
        warnings: [],
      });
    }
  });

  test.each(['id,Q1,Q2|a,1,.', 'id,item,resp|a,Q1,1|a,Q2,NA', 'id,item,resp|a,Q1,1|a,Q2,'])(
    'without a setting, the missing score of %j is not given, with a warning',
    async (text) => {
      expect(await read(text)).toMatchObject({ text: 'a: Q1=1', warnings: one(/log.omitted/) });
    },
  );

  test('an omitted answer gets the lowest score where scores count from 1', async () => {
    const log = await read('2,0,9', { omitted: 0, notGiven: 9 }, { lowestScore: 1 });
    expect(log.text).toBe('1: Q1=1 Q2=0');
  });

  test('to list the lowest score as omitted changes nothing', async () => {
    const log = await read('Q1,RT1|0,30', { omitted: 0 });
    expect(log).toMatchObject({ text: '1: Q1=0@30', warnings: [] });
  });

  test("a code that is an item's score stays that item's score, and is no code if it is every item's", async () => {
    expect(await read('Q1,Q3|2,2', { notGiven: 2 }, { pool: WITH_ESSAY })).toMatchObject({
      text: '1: Q3=2',
      warnings: one(/also a score of item "Q3"/),
    });
    expect((await read('Q1,Q3|0,1', { notGiven: 0 })).errors).toEqual(one(/of every item/));
  });

  test.each([
    [{ notGiven: [9], omitted: ['9'] }, /must not share/],
    [{ omitted: [null] }, /quotation marks/],
    [{ timeUnit: 'hours' }, /seconds, milliseconds, minutes/],
  ])('the settings %j are refused', async (log, message) => {
    const problems = new Problems();
    await loadProgram(filesOf({ 'itempool.csv': POOL }), overridesFrom({ log }), problems);
    expect(problems.all.map((problem) => problem.message).join()).toMatch(message);
  });
});

describe('times', () => {
  test.each([
    ...['RT_Q1', 'Q1_rt', 'Q1.time', 'time.Q1', 'T_Q1', 'Q1TT', 'Q1_S', 'RT1', 'Time on Q1'].map(
      (header) => [header, '90'],
    ),
    ['Q1_Page Submit', '90'],
    ['rt_ms_Q1', '90000'],
    ['Time Q1 (ms)', '90000'],
    ['Q1_minutes', '1.5'],
    ['Q1-duration', 'PT1M30S'],
  ])('%s = %s is 90 seconds', async (header, cell) => {
    expect(await read(`ID,Q1,${header}|a,1,${cell}`)).toMatchObject({
      text: 'a: Q1=1@90',
      warnings: [],
    });
  });

  test.each([
    ['Response Time (in seconds)', '90', null],
    ['times', '1:30', null],
    ['duration', '00:01:30.000', 'ms'],
    ['Time taken', '1 min 30 secs', null],
    ['latency_ms', '90000', null],
    ['rt', '90000', 'ms'],
    ['seconds', '90000', 'milliseconds'],
    ['time', '1.5', 'min'],
  ])('%s = %s with the unit %s is 90 seconds', async (header, cell, timeUnit) => {
    const log = await read(`id,item,resp,${header}|a,Q1,1,${cell}`, { timeUnit });
    expect(log).toMatchObject({ text: 'a: Q1=1@90', warnings: [] });
  });

  test("a header's unit holds where the setting's cannot", async () => {
    expect(await read('id,item,resp,seconds|a,Q1,1,90', { timeUnit: 'ms' })).toMatchObject({
      text: 'a: Q1=1@90',
      warnings: one(/read as seconds/),
    });
  });

  test('a code is a missing time only if it is no likely time', async () => {
    const log = await read('Q1,Q2,Q3,RT1,RT2,RT3|1,1,1,9,-9,9999', { notGiven: [9, -9, 9999] });
    expect(log).toMatchObject({ text: '1: Q1=1@9 Q2=1 Q3=1', warnings: [] });
  });

  const usual = (person, item) => 20 + 9 * ((5 * person + 3 * item) % 7);
  const files = { 'itemtime.csv': 'ID,ALPHA,BETA\nQ1,2,4\nQ2,2,4\nQ3,2,4' };
  test.each([
    [/set log.timeUnit: milliseconds/, (p, i) => 1000 * usual(p, i), false, {}],
    [/set log.timeUnit: minutes/, (p, i) => usual(p, i) / 60, false, files],
    [/set log.timeUnit: minutes/, (p, i) => usual(p, i) / 60, true, {}],
    [/timestamps/, (p, i) => 1.7e9 + usual(p, i), false, {}],
    [/running clock/, (p, i) => 100 * i + usual(p, i), false, {}],
    [/whole test/, (p) => usual(p, 0), false, {}],
    [/logarithms/, (p, i) => Math.log(usual(p, i)), true, {}],
    [/logarithms/, (p, i) => Math.log(usual(p, i) / 60), false, {}],
    [/over two hours/, (p, i) => (p + i ? usual(p, i) : 99999), true, {}],
    [/No times are read/, () => '2024-05-01 10:00', false, {}],
  ])('odd times get the warning %s', async (message, timeOf, areUsed, files) => {
    const rows = [...Array(36).keys()].map(
      (k) => `${Math.floor(k / 3)},Q${1 + (k % 3)},${k % 2},${timeOf(Math.floor(k / 3), k % 3)}`,
    );
    const log = await read(`id,item,resp,time|${rows.join('|')}`, {}, { files });
    expect(log).toMatchObject({ warnings: one(message), errors: [] });
    expect(log.text.includes('@')).toBe(areUsed);
  });
});

test.each([
  ['wer,was,wie', 'p#,Q1,1', /\{wer: examinee, was: item, wie: score\}/],
  ['ann,Q1,1', 'p#,Q1,1', /Add a header/],
  ['ID Q1 Q2', 'p# 1 0', /single column/],
  ['V1,V2,V3', '1,0,1', /\{"V\*": "Q\*"\}/],
  ['Q1,Q2', '#,1,0', /row name/],
  ['1,0', '1,0', /3 items, but this one has 2. The file has 30 more/],
  ['ID,Q1,Q2', 'p#,B,C', /options that were chosen/],
  ['ID,Q1,Q2', 'p#,9,-99', /"9" \(30\), "-99" \(30\).*log.notGiven.*log.omitted/],
  ['ID,Q1,Q2', 'p#,1,2', /lowestScore: 1/],
  ['ID,Q1,Q2', 'p#,0,0.#1', /shares of credit/],
  ['ID,Q1,Q8,Q9', 'p#,1,0,1', /"Q8", "Q9" are not in the pool/],
  ['ID,Q1', 'ann,1', /already used in row 2.*session/],
  ['id,item,resp', 'ann,I#,1', /another program's/],
  ['id,item,resp', 'ann,Q1,1', /repeated rows/],
  ['id,item,score,response', 'p#,Q1,9,1', /"9".*log.notGiven/],
  ['id,item,points,marks', 'p#,Q1,1,0', /Both "points" and "marks"/],
  ['student,user,item,resp', 'p#,u#,Q1,1|p#,v#,Q2,1|q#,u#,Q3,1', /Both "student" and "user"/],
  ['id,item,resp,seconds', 'p#,Q1,1,x#', /30 cells hold no time/],
])('30 rows under %j, each like %j, get one message', async (header, row, message) => {
  const rows = Array.from({ length: 30 }, (_, k) => row.replaceAll('#', k));
  expect((await read([header, ...rows].join('|'))).errors).toEqual(one(message));
});

test('a table with a row for each item is recognised', async () => {
  expect((await read(',ann,bob|Q1,1,1|Q2,1,0')).errors).toEqual(one(/Transpose/));
});

(hasData ? describe : describe.skip)('the outside cases', () => {
  const readCase = (name, file, log = {}) =>
    readFiles(
      readFolder(join(DATA, 'cases', name, 'exam')),
      readFileSync(join(DATA, 'cases', name, file)),
      { log },
    );
  const items = [
    { a: 1.2, b: [-0.5] },
    { a: 0.8, b: [0.3] },
    { a: 1.5, b: [1] },
  ];
  const eapOf = (scores) =>
    plainEap(
      scores.flatMap((score, k) => (score === null ? [] : [{ item: items[k], score }])),
      { mean: 0, sd: 1 },
    ).theta;

  test.each([
    ['long-log-headers', 'log.csv', {}, 0],
    ['long-log-headers', 'log2.csv', {}, 0],
    ['wide-with-times', 'log.csv', {}, 0],
    ...['log.csv', 'dot.csv', 'long.csv'].flatMap((file) => [
      ['missing-codes', file, { notGiven: [9, '.', 'NA'] }, null],
      ['missing-codes', file, { omitted: [9, '.', 'NA'] }, 0],
    ]),
  ])('%s/%s with %j gives the scores of plain integration', async (name, file, log, second) => {
    const { tests } = await readCase(name, file, log);
    expect(tests.map((test) => outcomeOfTest(test).result.theta)).toEqual([
      expect.closeTo(eapOf([1, 1, 0]), 4),
      expect.closeTo(eapOf([1, second, 0]), 4),
    ]);
  });

  test('the times of a wide log are read', async () => {
    expect((await readCase('wide-with-times', 'log.csv')).text).toBe(
      'ann: Q1=1@31.5 Q2=1@48 Q3=0@77; bob: Q1=1@22 Q2=0@65.2 Q3=0@40',
    );
  });

  test.each([
    ['time-column-dropped', {}],
    ['time-in-milliseconds', { timeUnit: 'ms' }],
  ])('%s with %j is the log in seconds', async (name, log) => {
    const { text } = await readCase(name, 'seconds.csv');
    expect(await readCase(name, 'log.csv', log)).toMatchObject({ text, warnings: [] });
  });

  test('milliseconds are not used as seconds', async () => {
    expect(await readCase('time-in-milliseconds', 'log.csv')).toMatchObject({
      text: expect.not.stringContaining('@'),
      warnings: one(/log.timeUnit: milliseconds/),
    });
  });
});
