import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadProgram, overridesFrom } from '@umbra/program';
import { Problems } from '@umbra/tables';
import { DATA, filesOf, hasData, readFolder } from '@umbra/testing';
import { readCalibrationLog, readResponseLog } from '.';

const POOL = 'ID,a,b\nQ1,1.2,-0.5\nQ2,0.8,0.3\nQ3,1.5,1';
const fileOf = (text) => ({ name: 'log.csv', bytes: Buffer.from(text.replaceAll('|', '\n')) });

/** `keys` has the keys of Q1 to Q3, and null leaves `answerKey` unset. */
function programOf(keys, settings = {}, more = {}) {
  const rows = (keys ?? ['', '', '']).map((key, k) => `Q${k + 1},"${key}"`);
  const files = filesOf({
    'itempool.csv': POOL,
    'itemattrib.csv': `ID,KEY\n${rows.join('\n')}`,
    'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,1,1',
    ...more,
  });
  const overrides = overridesFrom({ ...settings, ...(keys && { answerKey: 'KEY' }) });
  return loadProgram(files, overrides, new Problems());
}

/** A bar in `text` ends a row. The result's `text` has each score with its option, as in `1B`. */
async function read(text, keys, settings) {
  const problems = new Problems();
  const tests = await readResponseLog(fileOf(text), await programOf(keys, settings), problems);
  const of = (severity) => problems.all.filter((one) => one.severity === severity);
  return {
    text: tests
      .map(({ responses }) => responses.map(({ score, option }) => `${score}${option ?? ''}`))
      .map((answers) => answers.join(' '))
      .join('; '),
    errors: of('error'),
    warnings: of('warning'),
  };
}

const LETTERS = ['B', 'D', 'A'];
const DIGITS = ['2', '4', '1'];
const one = (pattern, place = {}) => [
  expect.objectContaining({ message: expect.stringMatching(pattern), ...place }),
];

test.each([
  ['id,Q1,Q2,Q3|ann,B,D,C|bob,b, a ,', LETTERS, '1B 1D 0C; 1B 0A'],
  ['B,D,C|B,A,A', LETTERS, '1B 1D 0C; 1B 0A 1A'],
  ['id,Q1,Q2,Q3|ann,B,C,AC', ['A;B', 'D', 'A'], '1B 0C 0AC'],
  ['id,Q1,Q2,Q3|ann,2,4.0,1|bob,1,5,1', DIGITS, '12 14 11; 01 05 11'],
  ['id,Q1,Q2,Q3|ann,0,3,1|bob,1,2,1', ['0', '3', '2'], '10 13 01; 01 02 01'],
  ['id,Q1,Q2,Q3|ann,TRUE,FALSE,FALSE', ['TRUE', 'FALSE', 'TRUE'], '1TRUE 1FALSE 0FALSE'],
  ['id,Q1,Q2,Q3|ann,T,T,N', ['T', 'F', 'Y'], '1T 0T 0N'],
  ['id,Q1,Q2,Q3|ann,paris,41,1', ['Paris', '42', '12'], '1PARIS 041 1'],
  ['id,Q1,Q2,Q3|ann,B,1,C|bob,A,0,A', ['B', '', 'A'], '1B 1 0C; 0A 0 1A'],
  ['id,Q1,Q1_score,Q2_response,Q2_score|ann,B,1,C,0|bob,A,,D,1', LETTERS, '1B 0C; 0A 1D'],
  ['id,Q1,Q1_score,Q2,Q2_response|ann,2,1,0,3|bob,1,0,1,4', DIGITS, '12 03; 01 14'],
  ['id,Q1,Q1_score,Q2,Q2_option|ann,B,1,0,3', null, '1B 03'],
  ['id,item,option|ann,Q1,b|ann,Q2,A', LETTERS, '1B 0A'],
  ['id,item,Selected Answer|ann,Q1,2|ann,Q2,1', DIGITS, '12 01'],
  ['id,item,response|ann,Q1,B|ann,Q2,1|ann,Q3,C', ['B', '', 'A'], '1B 1 0C'],
  ['id,item,option,score|ann,Q1,B,|ann,Q2,,0|ann,Q3,A,pending', LETTERS, '1B 0 nullA'],
  ['id,item,answer,correct|ann,Q1,B,1|ann,Q2,C,0', null, '1B 0C'],
  ['id,item,option,score|ann,Q1,left,1|ann,Q2,-,0', null, '1LEFT 0'],
  // Scores stay scores.
  ['id,Q1,Q2,Q3|ann,1,0,1|bob,1,1,0', LETTERS, '1 0 1; 1 1 0'],
  ['id,Q1,Q2,Q3|ann,1,0,1|bob,1,1,0', DIGITS, '1 0 1; 1 1 0'],
  ['id,Q1,Q2,Q3|ann,TRUE,FALSE,FALSE', ['B', 'FALSE', 'TRUE'], '1 0 0'],
  ['id,item,response|ann,Q1,1|ann,Q2,0', DIGITS, '1 0'],
])('reads %s with the keys %j', async (log, keys, text) => {
  expect(await read(log, keys)).toEqual({ text, errors: [], warnings: [] });
});

test('an answer that is the same for everyone is the key, and no option', async () => {
  const { text } = await read('id,item,answer,score|ann,Q1,B,1|bob,Q1,B,0', null);
  expect(text).toBe('1; 0');
});

test('a column "option" that describes the person is left out', async () => {
  const rows = Array.from(
    { length: 30 },
    (_, k) => `p${k % 10},Q${1 + Math.floor(k / 10)},1,${'AB'[k % 2]}`,
  );
  const { text, warnings } = await read(`id,item,score,option|${rows.join('|')}`, null);
  expect(text).toBe(Array(10).fill('1 1 1').join('; '));
  expect(warnings).toEqual(one(/"option" is left out/));
});

test('without keys, a log of scores may have a column of options for another item', async () => {
  const { text, warnings } = await read('id,Q1,Q2,Q3_choice|ann,1,0,B', null);
  expect([text, warnings]).toEqual(['1 0', one(/"Q3_choice" is left out/)]);
});

test('the options of a field-test item without a key are left out', async () => {
  const program = await programOf(
    LETTERS,
    {},
    { 'fieldtest.csv': 'ID,MODEL,KEY\nF1,2PL,A\nF2,2PL,' },
  );
  const [log, problems] = [fileOf('id,Q1,F1,F2|ann,B,A,C'), new Problems()];
  const [{ responses }] = await readResponseLog(log, program, problems, { fieldTest: true });
  expect(responses.map(({ itemId, score }) => `${itemId}=${score}`)).toEqual(['Q1=1', 'F1=1']);
  expect(problems.all).toEqual(one(/no key are left out.*"F2"/, { severity: 'warning' }));
});

test('log.columns names a column of options', async () => {
  const long = await read('id,item,Wahl|ann,Q1,1', DIGITS, {
    log: { columns: { Wahl: 'option' } },
  });
  expect(long).toEqual({ text: '01', errors: [], warnings: [] });

  const unsure = await read('id,Q1,Q3|ann,1,1', DIGITS);
  expect(unsure).toMatchObject({ text: '1 1', warnings: one(/\{Q1: option of Q1\}/) });
  const columns = { Q1: 'option of Q1', Q3: 'option of Q3' };
  expect(await read('id,Q1,Q3|ann,1,1', DIGITS, { log: { columns } })).toMatchObject({
    text: '01 11',
    warnings: [],
  });
});

test('an option is scored from 0, whatever lowestScore is', async () => {
  const settings = { lowestScore: 1 };
  expect((await read('id,Q1,Q2|ann,B,A', LETTERS, settings)).text).toBe('1B 0A');
  expect((await read('id,Q1,Q2|ann,2,1', LETTERS, settings)).text).toBe('1 0');
});

describe('missing answers', () => {
  test.each([
    ['id,Q1,Q2,Q3|ann,B,-,A', LETTERS, '1B 0 1A'],
    ['id,Q1,Q2,Q3|ann,2,0,3', DIGITS, '12 0 03'],
  ])('%s has an omitted answer, with a warning', async (log, keys, text) => {
    const warnings = one(/omitted answer.*log\.omitted/, { row: 2, column: 'Q2' });
    expect(await read(log, keys)).toEqual({ text, errors: [], warnings });
  });

  test.each([
    ['9', 'B', 'A', LETTERS],
    ['X', 'B', 'A', LETTERS],
    ['*', 'B', 'A', LETTERS],
    ['9', '2', '3', DIGITS],
    ['-99', '2', '3', DIGITS],
  ])('the code %s is refused until it is listed', async (code, first, last, keys) => {
    const log = `id,Q1,Q2,Q3|ann,${first},${code},${last}|bob,${first},${last},${last}`;
    expect((await read(log, keys)).errors).toEqual(
      one(/cannot be an option.*log\.omitted/, { row: 2, column: 'Q2' }),
    );
    const second = (text) => text.split(';')[0].split(' ').slice(1, -1);
    expect(second((await read(log, keys, { log: { omitted: [code] } })).text)).toEqual(['0']);
    expect(second((await read(log, keys, { log: { notGiven: [code] } })).text)).toEqual([]);
  });

  test('a code beside a score is no option', async () => {
    expect(await read('id,item,option,score|ann,Q1,9,0|ann,Q2,C,0', null)).toMatchObject({
      text: '0 0C',
      warnings: one(/without an option.*"9"/, { row: 2 }),
    });
  });

  test('a listed code cannot be a key', async () => {
    const { errors } = await read('id,Q1,Q2|ann,B,D', LETTERS, { log: { omitted: ['D'] } });
    expect(errors).toEqual(one(/also the key of item "Q2"/));
  });
});

test.each([
  ['id,Q1,Q2,Q3|ann,B,D,C', null, /answerKey: KEY/],
  ['id,item,option|ann,Q1,B', null, /answerKey: KEY/],
  ['id,item,response|ann,Q1,B|ann,Q2,B', null, /answerKey: KEY/],
  ['id,item,option|ann,Q1,B|ann,Q2,1', ['B', '', 'A'], /no key for "Q2"/],
  ['id,Q1,Q2,Q3|ann,B,D,C', ['B', '', 'A'], /Item "Q2".*KEY, which answerKey names/],
  ['id,Q1,Q2,Q3|ann,2,4,3|bob,1,4,3', LETTERS, /written as the log writes options/],
  ['id,item,option|ann,Q1,2|ann,Q2,4', LETTERS, /must write options as the log does/],
  ['id,Q1,Q2,Q3|ann,1,0,2|bob,0,1,1', DIGITS, /cannot have the score "2"/],
])('refuses %s with the keys %j', async (log, keys, message) => {
  expect(await read(log, keys)).toMatchObject({ text: '', errors: one(message) });
});

test('a score that disagrees with the key counts, with a warning', async () => {
  const log = 'id,item,option,score|ann,Q1,B,1|ann,Q2,D,0|bob,Q2,C,1';
  expect(await read(log, LETTERS)).toMatchObject({
    text: '1B 0D; 1C',
    warnings: one(/disagrees with the key in 2 responses, to the item "Q2"/, {
      file: 'log.csv',
      row: 3,
    }),
  });
});

test('a first row of the key is left out, and compared with the keys', async () => {
  const { text, warnings } = await read('id,Q1,Q2,Q3|KEY,B,C,A|ann,B,C,A', LETTERS);
  expect(text).toBe('1B 0C 1A');
  expect(warnings).toEqual([...one(/left out/), ...one(/Q2 \(C here, and D there\)/)]);
  expect((await read('id,Q1,Q2,Q3|Key,B,D,A|ann,B,C,A', LETTERS)).text).toBe('1B 0C 1A');
  expect((await read('id,Q1,Q2,Q3|Key,A,D,A', LETTERS)).text).toBe('0A 1D 1A');
});

test.each(['id,Q1,Q2|ann,2,1|bob,3,4', 'id,item,option|ann,Q1,2|ann,Q2,1|bob,Q1,3|bob,Q2,4'])(
  'a calibration scores %s by the keys of the linked program',
  async (log) => {
    const { settings, answerKeys, itemIds } = await programOf(DIGITS);
    const items = itemIds.map((id) => ({ id, steps: 1 }));
    const options = { settings, answerKeys, items, otherItems: 'add', mostSteps: 1 };
    const { responses } = await readCalibrationLog(fileOf(log), options, new Problems());
    expect([...responses.scores]).toEqual([1, 0, 0, 1]);
  },
);

(hasData ? test : test.skip)(
  "a real exam's options give the scores that its vendor recorded",
  async () => {
    const name = 'credential';
    const text = (path) => readFileSync(join(DATA, path), 'utf8').trim();
    const keys = text(`${name}-options/key.csv`).split(/\r?\n/).slice(1);
    const ofItems = (letter) => keys.filter((row) => row.startsWith(letter));
    const files = [
      ...readFolder(join(DATA, name)).filter((file) => /itempool|constraints/.test(file.name)),
      ...filesOf({
        'itemattrib.csv': ['ID,KEY', ...ofItems('I')].join('\n'),
        'fieldtest.csv': ['ID,KEY,MODEL', ...ofItems('P').map((row) => `${row},2PL`)].join('\n'),
      }),
    ];
    const program = await loadProgram(files, overridesFrom({ answerKey: 'KEY' }), new Problems());
    const scoresIn = async (path, rows) => {
      const log = fileOf(text(path).split('\n', rows).join('\n'));
      const tests = await readResponseLog(log, program, new Problems(), { fieldTest: true });
      return tests.map(({ responses }) =>
        responses.map((one) => `${one.itemId}=${one.score}`).sort(),
      );
    };
    const scores = await scoresIn(`${name}-options/options.csv`, 1 + 200);
    expect(scores).toHaveLength(200);
    expect(scores).toEqual(await scoresIn(`${name}/responses.csv`, 1 + 200 * 180));
  },
);
