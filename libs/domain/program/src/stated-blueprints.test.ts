import { contentAreasOf, contentViolations } from '@umbra/blueprint';
import { Problems } from '@umbra/tables';
import { Checker, filesOf, subsets } from '@umbra/testing';
import { loadProgram, withPromotedItems } from '.';

const quoted = (text) => `"${text.replaceAll('"', '""')}"`;
const filesWith = (rows, more = {}) =>
  filesOf({
    'itempool.csv': 'ID,MODEL,b\na,1PL,0\nb,1PL,0\nc,1PL,0\nd,1PL,0\ne,1PL,0',
    'itemattrib.csv': `ID,TOPIC,GRADE,WORDS,SPARE,STID
a,algebra;geometry,1;3,1,,S
b,algebra,3,2,,S
c,geometry ; data;data;,2; 10,3,,T
d,,,4,,T
e,data,1,5,,`,
    'constraints.csv': [
      'CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB,ONOFF',
      'L,Number,Item,,1,5,',
      ...rows.map(([type, condition, lb = '', ub = '', what = 'Item', onOff = ''], k) =>
        [`C${k}`, type, what, quoted(condition), lb, ub, onOff].join(),
      ),
    ].join('\n'),
    ...more,
  });
async function load(files, edition = undefined) {
  const problems = new Problems();
  const program = await loadProgram(files, [], problems, edition);
  const messages = (wanted) =>
    problems.all.filter(({ severity }) => severity === wanted).map(({ message }) => message);
  return { program, errors: messages('error'), warnings: messages('warning') };
}
const areas = ({ blueprint, itemIds }) =>
  Object.fromEntries(
    contentAreasOf(blueprint).map(({ label, units }) => [
      label,
      units.map((unit) => itemIds[unit] ?? unit).join(''),
    ]),
  );
const matches = async (condition, edition = undefined) =>
  areas((await load(filesWith([['Number', condition, 0, 5]]), edition)).program);

describe('a list of values', () => {
  test.each([
    ['TOPIC == "algebra"', 'ab'],
    ['"data" == TOPIC', 'ce'],
    ['TOPIC != "geometry"', 'be'],
    ['TOPIC %in% c("geometry", "none")', 'ac'],
    ['!(TOPIC %in% c("geometry"))', 'bde'],
    ['"algebra" %in% TOPIC', 'ab'],
    ['TOPIC == "algebra" & TOPIC == "geometry"', 'a'],
    ['TOPIC == "algebra;geometry"', 'a'],
    ['TOPIC != "algebra;geometry"', 'bce'],
    ['TOPIC %in% c("algebra;geometry", "data")', 'ace'],
    ['is.na(TOPIC)', 'd'],
    ['GRADE == 3', 'ab'],
    ['GRADE == "3"', 'ab'],
    ['GRADE == "1;3"', 'a'],
    ['GRADE != 1', 'bc'],
    ['GRADE %in% 9:12', 'c'],
    ['GRADE >= 3', 'abc'],
    ['GRADE < 2', 'ae'],
    ['GRADE == WORDS', 'a'],
  ])('%s matches %s', async (condition, items) => {
    expect(await matches(condition)).toEqual({ [condition]: items });
  });

  test('a row for each level counts an item under each of its values', async () => {
    expect(await matches('TOPIC')).toEqual({
      'TOPIC = algebra': 'ab',
      'TOPIC = geometry': 'ac',
      'TOPIC = data': 'ce',
    });
  });

  test('is plain text in a version that was stored under edition 2', async () => {
    expect(Object.values(await matches('TOPIC == "algebra"', 2))).toEqual(['b']);
    expect(Object.values(await matches('TOPIC', 2))).toEqual(['a', 'b', 'c', 'e']);
  });

  test.each([
    ['Number', 'TOPIC', 1, 1],
    ['Number', 'GRADE >= 3 & TOPIC != "data"', 1, 1],
    ['Enemy', 'TOPIC %in% c("data", "algebra;geometry")'],
    ['Sum', 'WORDS[GRADE == 1]', 2, 'Inf'],
  ])('the checker judges every test alike under %s %s', async (...row) => {
    const files = filesWith([row]);
    const { blueprint, itemIds } = (await load(files)).program;
    const tests = [1, 2, 3].flatMap((size) => subsets([0, 1, 2, 3, 4], size));
    const verdicts = tests.map((items) => contentViolations(blueprint, items));
    expect(new Set(verdicts.map(String))).toEqual(new Set(['', 'C0']));
    expect(
      tests.map((items) => new Checker(files).brokenByContent(items.map((item) => itemIds[item]))),
    ).toEqual(verdicts);
  });

  test.each([
    ['Sum', 'GRADE', /holds the list "1;3"/],
    ['Number', 'GRADE + 1 == 2', /holds lists/],
  ])('is refused in %s %s', async (type, condition, reason) => {
    expect((await load(filesWith([[type, condition, 0, 5]]))).errors).toEqual([
      expect.stringMatching(reason),
    ]);
  });

  test('serves stimuli and field-test items too, and is carried over by a promotion', async () => {
    const files = filesWith(
      [
        ['Number', 'GENRE == "poem"', 0, 1, 'Stimulus'],
        ['Number', 'TOPIC == "data"', 0, 2],
      ],
      {
        'stimattrib.csv': 'STID,GENRE\nS,story\nT,story;poem',
        'fieldtest.csv': 'ID,MODEL,TOPIC\nf,2PL,algebra; data\ng,2PL,data\nh,2PL,algebra',
        'fieldtest_constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,TOPIC,0,2',
      },
    );
    const { program } = await load(files);
    expect(areas(program)['GENRE == "poem"']).toBe('6');
    expect(areas({ ...program.fieldTest, itemIds: 'fgh' })).toEqual({
      'TOPIC = algebra': 'fh',
      'TOPIC = data': 'fg',
    });
    expect(program.blueprint.listColumns).toEqual([
      'TOPIC in itemattrib.csv',
      'GRADE in itemattrib.csv',
      'GENRE in stimattrib.csv',
    ]);

    const parameters = { model: '2PL', a: 1, b: [0.1], c: 0 };
    const item = { id: 'f', parameters, errors: parameters, draws: [parameters], time: null };
    const promoted = await load(await withPromotedItems(files, [], [item], new Problems()));
    expect(areas(promoted.program)['TOPIC == "data"']).toBe('cef');
  });
});

describe('a row that matches nothing', () => {
  const NONE = 'WORDS > 9';
  test.each([
    [['Number', NONE, 0, 2]],
    [['Number', 'SPARE', 0, 2]],
    [['Number', NONE, 1, 2, 'Item', 'OFF']],
    [['Sum', `WORDS[${NONE}]`, 0, 2]],
    [['Mean', `WORDS[${NONE}]`, '-Inf', 2]],
    [['MeanOfMatches', `WORDS[${NONE}]`, 0, 2]],
    [['Exclude', NONE]],
    [['Enemy', NONE]],
    [['Enemy', 'WORDS == 1']],
    [['AllOrNone', NONE]],
  ])('is a warning, and every test meets it: %j', async (row) => {
    const { program, warnings } = await load(filesWith([row]));
    expect(warnings).toEqual([expect.stringMatching(/has no effect/)]);
    expect(contentViolations(program.blueprint, [0, 1, 2])).toEqual([]);
  });

  test.each([
    [['Number', NONE, 1, 2]],
    [['Number', 'SPARE', 1, 2]],
    [['Sum', `WORDS[${NONE}]`, -2, -1]],
    [['MeanOfMatches', `WORDS[${NONE}]`, 1, 2]],
    [['Include', NONE]],
  ])('is an error if it asks for something: %j', async (row) => {
    expect((await load(filesWith([row]))).errors).toEqual([
      expect.stringMatching(/matches no row|no values/),
    ]);
  });
});

test.each([
  ['TOPIC == "data" & WORDS > 1', 0],
  ['TOPIC != "data"', 1],
  ['is.na(TOPIC)', 1],
  ['TOPIC', 1],
])(
  'empty cells are noted only where TestDesign could count otherwise: %s',
  async (condition, count) => {
    const row = ['Number', condition, 0, 5];
    expect((await load(filesWith([row, row]))).warnings).toEqual(
      Array(count).fill(expect.stringMatching(/TestDesign.* 2 like this, in rows 3, 4\./)),
    );
  },
);
