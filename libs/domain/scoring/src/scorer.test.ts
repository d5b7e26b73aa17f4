import { join } from 'node:path';
import { cutAbilities, loadProgram, scaledScore, scaledStandardError } from '@umbra/program';
import { Problems } from '@umbra/tables';
import { DATA, filesOf, hasData, readFolder, reference } from '@umbra/testing';
import { Scorer } from './scorer';

async function load(scores) {
  const problems = new Problems();
  const files = filesOf({
    'itempool.csv': 'ID,MODEL,a,b\nA,2PL,1,-1\nB,2PL,1,0\nC,2PL,1,1\n',
    'itemattrib.csv': 'ID,AREA\nA,x\nB,x\nC,y\n',
    'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,2,3\n',
    'program.yaml': `scores: { ${scores} }`,
  });
  return { program: await loadProgram(files, [], problems), problems: problems.all };
}

(hasData ? test : test.skip)("an operational test gets the consortium's own scores", async () => {
  const files = readFolder(join(DATA, 'interim'));
  const program = await loadProgram(files, [], new Problems());
  const rows = files
    .find(({ name }) => name === 'responses.csv')
    .bytes.toString()
    .trim()
    .split(/\r?\n/);
  const responses = rows.slice(1).map((row) => {
    const [, id, score] = row.split(',');
    return { item: program.itemIds.indexOf(id), score: Number(score) };
  });
  const expected = JSON.parse(
    JSON.stringify({ ...reference('interim'), method: undefined }),
    (_, value) => (typeof value === 'number' ? expect.closeTo(value, 4) : value),
  );
  expect(new Scorer(program).score({ responses }).result).toMatchObject(expected);
});

test('a conversion table interpolates, or steps, and holds its ends', async () => {
  const table = 'table: [[-2, 100], [0, 200], { theta: 1, scaled: 400 }]';
  const levels = 'levels: [{ name: Low }, { name: High, from: 300 }]';
  const [line, steps] = await Promise.all(
    ['', ', interpolate: false'].map(
      async (more) => (await load(`scale: { ${table}${more} }, ${levels}`)).program.settings.scores,
    ),
  );
  const thetas = [-9, -1, 0, 0.5, 1, 9];
  expect(thetas.map((theta) => scaledScore(line.scale, theta))).toEqual([
    100, 150, 200, 300, 400, 400,
  ]);
  expect(thetas.map((theta) => scaledScore(steps.scale, theta))).toEqual([
    100, 100, 200, 200, 400, 400,
  ]);
  expect([cutAbilities(line), cutAbilities(steps)]).toEqual([[0.5], [1]]);
  expect([-1, 0, 9].map((theta) => scaledStandardError(line.scale, theta, 0.5))).toEqual([
    25, 62.5, 50,
  ]);
});

test.each([
  ['', 1, { noScoreReason: 'incomplete' }],
  ['incomplete: { minimumAnswers: 2 }', 1, { noScoreReason: 'too-few-answers' }],
  ['incomplete: { minimumAnswers: 1 }', 1, { result: { provisional: false } }],
])('with "%s", a test that ends after %i answers has %j', async (scores, count, expected) => {
  const responses = [...Array(count).keys()].map((item) => ({ item, score: 1 }));
  const scorer = new Scorer((await load(scores)).program);
  expect(scorer.score({ responses, incomplete: { missing: [] } })).toMatchObject(expected);
});

test.each([
  ['scale: { table: [[0, 1], [0, 2]] }', /ascending abilities/],
  ['scale: { table: [[0, 2], [1, 1]] }', /never fall/],
  ['scale: { slope: 1, table: [[0, 1], [1, 2]] }', /cannot go with a table/],
  [
    'scale: { table: [[0, 1], [1, 2]] }, levels: [{ name: a }, { name: b, from: 3 }]',
    /outside the scale/,
  ],
  ['subscores: [{ name: s, items: AERA == "x" }]', /"s": itemattrib.csv has no column AERA/],
  ['subscores: [{ name: s, items: AREA == "z" }]', /has no item/],
  ['subscores: [{ name: s, items: AREA == "x" }, { name: S, items: AREA == "y" }]', /listed twice/],
  ['subscoreBands: { cut: 0 }', /needs scores.subscores/],
  ['incomplete: { minimumAnswers: 4 }', /only 3 items/],
  ['incomplete: { minimumLength: 2 }', /missing: wrong/],
  ['incomplete: { missing: wrong, minimumLength: 3 }', /only 2 items/],
])('refuses %s', async (scores, message) => {
  const { program, problems } = await load(scores);
  expect([program, problems.find(({ severity }) => severity === 'error')]).toMatchObject([
    null,
    { file: 'program.yaml', message: expect.stringMatching(message) },
  ]);
});
