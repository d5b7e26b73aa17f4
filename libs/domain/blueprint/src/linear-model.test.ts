import { Problems, readSheet } from '@umbra/tables';
import { readItemAttributes, readStimulusAttributes } from './attributes';
import { unitsOf } from './blueprint';
import { linearModel } from './linear-model';
import { asHardConstraint, describeMisses, missCost, missedConstraints } from './misses';
import { readBlueprint } from './read-blueprint';
import { slackModel } from './slack-model';
import { contentViolations } from './violations';

// The pool is small enough to try every test. What each row means is written out from docs/program.md.
const ITEMS = [
  { id: 'a', stid: 'S', topic: 'x', level: 1, words: 10, shift: -0.5 },
  { id: 'b', stid: 'S', topic: 'y', level: 2, words: 20, shift: 0.25 },
  { id: 'c', stid: 'S', topic: 'x', level: 3, words: 30, shift: 0 },
  { id: 'd', stid: 'T', topic: 'y', level: 1, words: 40, shift: 0.75 },
  { id: 'e', stid: 'T', topic: 'z', level: null, words: 50, shift: -0.25 },
  { id: 'f', stid: 'U', topic: 'x', level: 2, words: 60, shift: 0.5 },
  { id: 'g', stid: null, topic: 'z', level: 3, words: 70, shift: -0.75 },
];
const PASSAGES = [
  { stid: 'S', genre: 'poem', size: 2 },
  { stid: 'T', genre: 'story', size: 5 },
  { stid: 'U', genre: 'poem', size: 9 },
];

const sum = (values) => values.reduce((total, value) => total + value, 0);
const total = (rows, key) => sum(rows.map((row) => row[key]));
const mean = (rows, key) => total(rows, key) / rows.length;
const where = (rows, key, ...values) => rows.filter((row) => values.includes(row[key]));
const count = (rows, key, ...values) => where(rows, key, ...values).length;
/** The distance from a range. It is 0 for NaN, the mean of nothing. */
const outside = (value, lower, upper) => Math.max(0, lower - value, value - upper) || 0;
const sizesOutside = ({ items, passages }, lower, upper) =>
  sum(passages.map(({ stid }) => outside(count(items, 'stid', stid), lower, upper)));
const zeroOneVectors = (length) =>
  Array.from({ length: 2 ** length }, (_, bits) =>
    Array.from({ length }, (_, k) => (bits >> k) & 1),
  );

/** Every subset of the pool. `columns` has a 1 for each of its items and passages. */
const SUBSETS = zeroOneVectors(ITEMS.length).map((chosen) => {
  const items = ITEMS.filter((_, k) => chosen[k]);
  const passages = PASSAGES.filter(({ stid }) => count(items, 'stid', stid) > 0);
  const columns = [...chosen, ...PASSAGES.map((passage) => Number(passages.includes(passage)))];
  return { items, passages, columns, numbers: items.map((item) => ITEMS.indexOf(item)) };
});
const VECTORS = zeroOneVectors(ITEMS.length + PASSAGES.length);
const subsetsOfLength = (lower, upper) =>
  SUBSETS.filter(({ items }) => items.length >= lower && items.length <= upper);

async function read(...rows) {
  const problems = new Problems();
  const sheet = (name, lines) =>
    readSheet({ name, bytes: Buffer.from(lines.join('\n')) }, problems);
  const table = (name, objects) =>
    sheet(name, [Object.keys(objects[0]), ...objects.map(Object.values)]);
  const blueprint = readBlueprint(
    {
      constraints: await sheet('constraints.csv', [
        'CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB,WEIGHT,LABEL',
        'any-passages,Number,Passage,,0,3',
        ...rows,
      ]),
      items: readItemAttributes(await table('itemattrib.csv', ITEMS), null, problems),
      stimuli: readStimulusAttributes(await table('stimattrib.csv', PASSAGES), problems),
    },
    problems,
  );
  expect(problems.each.filter(({ severity }) => severity === 'error')).toEqual([]);
  return blueprint;
}

const activityOf = ({ columns, coefficients }, values) =>
  columns.reduce((activity, column, k) => activity + coefficients[k] * values[column], 0);
const satisfies = (row, values) => {
  const activity = activityOf(row, values);
  return activity >= row.lower - 1e-9 && activity <= row.upper + 1e-9;
};
const solutionsOf = ({ rows }) =>
  VECTORS.filter((values) => rows.every((row) => satisfies(row, values)))
    .map((values) => values.join(''))
    .sort();
const asSolutions = (tests) => tests.map(({ columns }) => columns.join('')).sort();

/** Rows that may be hard or soft, each with the units by which a test misses it. */
const ROWS = [
  ['Number,Item,LEVEL >= 2,2,3', ({ items }) => outside(count(items, 'level', 2, 3), 2, 3)],
  [
    'Number,Item,LEVEL,1,1',
    ({ items }) => sum([1, 2, 3].map((level) => outside(count(items, 'level', level), 1, 1))),
  ],
  ['Number,Item,LEVEL != 3,1.2,2.8', ({ items }) => outside(count(items, 'level', 1, 2), 1.2, 2.8)],
  ['Sum,Item,WORDS,90,140', ({ items }) => outside(total(items, 'words'), 90, 140)],
  ['Sum,Item,SHIFT,-0.5,0.25', ({ items }) => outside(total(items, 'shift'), -0.5, 0.25)],
  [
    'Sum,Item,WORDS[LEVEL < 3],-Inf,50',
    ({ items }) => outside(total(where(items, 'level', 1, 2), 'words'), -Infinity, 50),
  ],
  ['Mean,Item,WORDS,30,45', ({ items }) => outside(mean(items, 'words'), 30, 45)],
  [
    'Mean,Item,"WORDS, LEVEL == 2",15,Inf',
    ({ items }) => outside(total(where(items, 'level', 2), 'words') / items.length, 15, Infinity),
  ],
  [
    'MeanOfMatches,Item,"WORDS[TOPIC == ""x""]",20,35',
    ({ items }) => outside(mean(where(items, 'topic', 'x'), 'words'), 20, 35),
  ],
  ['Include,Item,LEVEL == 1,,', ({ items }) => 2 - count(items, 'level', 1)],
  ['Exclude,Item,LEVEL != 1,,', ({ items }) => count(items, 'level', 2, 3)],
  ['Enemy,Item,"TOPIC == ""x""",,', ({ items }) => outside(count(items, 'topic', 'x'), 0, 1)],
  ['Number,Item,Per Passage,2,2', (test) => sizesOutside(test, 2, 2)],
  ['Number,Item,Per Passage,0,1', (test) => sizesOutside(test, 0, 1)],
  ['Number,Passage,,2,2', ({ passages }) => outside(passages.length, 2, 2)],
  [
    'Number,Passage,GENRE,1,1',
    ({ passages }) =>
      sum(['poem', 'story'].map((genre) => outside(count(passages, 'genre', genre), 1, 1))),
  ],
  ['Sum,Passage,SIZE,6,11', ({ passages }) => outside(total(passages, 'size'), 6, 11)],
  ['MeanOfMatches,Passage,SIZE,4,6', ({ passages }) => outside(mean(passages, 'size'), 4, 6)],
  ['Include,Passage,SIZE == 5,,', ({ passages }) => 1 - count(passages, 'size', 5)],
  ['Enemy,Passage,SIZE != 5,,', ({ passages }) => outside(count(passages, 'size', 2, 9), 0, 1)],
];
const LENGTHS = [
  [3, 3],
  [1, 5],
];

describe('a hard row', () => {
  test.each([
    ...ROWS.map(([row, missOf]) => [row, (test) => missOf(test) === 0]),
    ['AllOrNone,Item,"TOPIC == ""x""",,', ({ items }) => count(items, 'topic', 'x') % 3 === 0],
    ['AllOrNone,Passage,SIZE > 2,,', ({ passages }) => count(passages, 'size', 5, 9) !== 1],
    [
      'Mean,Passage,SIZE,5,7\nN,Number,Passage,,2,2',
      ({ passages }) => passages.length === 2 && !outside(mean(passages, 'size'), 5, 7),
    ],
    // With m to n passages, the sum runs from LB × n to UB × m, or is LB × m where LB = UB.
    [
      'Mean,Passage,SIZE,3,9\nN,Number,Passage,,1,2',
      ({ passages }) => !outside(passages.length, 1, 2) && !outside(total(passages, 'size'), 6, 9),
    ],
    [
      'Mean,Passage,SIZE,7,7\nN,Number,Passage,,1,2',
      ({ passages }) => !outside(passages.length, 1, 2) && total(passages, 'size') === 7,
    ],
    [
      'Mean,Passage,SIZE,0,6\nN,Number,Passage,,1,Inf',
      ({ passages }) => passages.length >= 1 && total(passages, 'size') <= 6,
    ],
    [
      'Mean,Passage,SIZE,3,Inf\nN,Number,Passage,,0,2',
      ({ passages }) => passages.length <= 2 && total(passages, 'size') >= 6,
    ],
  ])('%j admits exactly the tests that meet it', async (row, isMet) => {
    for (const [lower, upper] of LENGTHS) {
      const blueprint = await read(`L,Number,Item,,${lower},${upper}`, `X,${row}`);
      const candidates = subsetsOfLength(lower, upper);
      const valid = asSolutions(candidates.filter(isMet));
      // A row that all tests meet, or none, would show little.
      expect([0, candidates.length]).not.toContain(valid.length);

      expect(solutionsOf(linearModel(blueprint))).toEqual(valid);
      const passed = SUBSETS.filter(({ numbers }) => !contentViolations(blueprint, numbers).length);
      expect(asSolutions(passed)).toEqual(valid);
    }
  });
});

describe('the linear model', () => {
  test('holds only the constraints that it is given', async () => {
    const blueprint = await read(
      'L,Number,Item,,2,2',
      'X,Exclude,Item,LEVEL == 1',
      'P,Number,Item,Per Passage,2,2',
    );
    const onlyLength = blueprint.constraints.filter(({ id }) => id === 'L');
    expect(solutionsOf(linearModel(blueprint, onlyLength))).toEqual(
      asSolutions(subsetsOfLength(2, 2)),
    );
  });

  test('puts the shared rows first, and keeps each later row within one item set', async () => {
    const { rows, sharedRows, sets, columns } = linearModel(
      await read('L,Number,Item,,2,4', 'P,Number,Item,Per Passage,1,2'),
    );
    expect(columns).toBe(10);
    expect(sets).toEqual([
      { column: 7, items: [0, 1, 2], fewest: 1, most: 2 },
      { column: 8, items: [3, 4], fewest: 1, most: 2 },
      { column: 9, items: [5], fewest: 1, most: 1 },
    ]);
    const isAboutOneSet = (row) =>
      sets.some(({ column, items }) => row.columns.every((c) => [column, ...items].includes(c)));
    expect(sharedRows).toBe(2);
    expect(rows.filter((row) => !isAboutOneSet(row))).toEqual(rows.slice(0, 2));
  });

  test('lets a request narrow the length only where it is a range', async () => {
    const keyedRows = async (bounds) =>
      linearModel(await read(`L,Number,Item,,${bounds}`)).rows.filter(({ key }) => key);
    expect(await keyedRows('2,4')).toMatchObject([{ key: 'length', lower: 2, upper: 4 }]);
    expect(await keyedRows('3,3')).toEqual([]);
  });

  test('rounds the bounds of a whole sum inwards, but not past a rounding error', async () => {
    const boundsOf = async (row) => {
      const { lower, upper } = linearModel(await read(row, 'L,Number,Item,,25,25')).rows[1];
      return [lower, upper];
    };
    expect(await boundsOf('X,Sum,Item,WORDS,10.2,30.8')).toEqual([11, 30]);
    // In floating point, 25 × 2.2 is just above 55, and 25 × 4.6 is just below 115.
    expect(await boundsOf('X,Mean,Item,WORDS,2.2,4.6')).toEqual([55, 115]);
  });

  test('scales a row of small weights up until the largest is 1, and drops zeros', async () => {
    const blueprint = await read('X,Sum,Item,SHIFT[WORDS < 35],-0.1,0.2', 'L,Number,Item,,2,2');
    expect(linearModel(blueprint).rows[1]).toEqual({
      columns: [0, 1],
      coefficients: [-1, 0.5],
      lower: -0.2,
      upper: 0.4,
    });
  });
});

/** The least cost of the slack columns for a test, over all settings of the zero-one columns. */
function leastCost({ first, columns, rows }, units) {
  const slacks = columns.map((column, k) => ({ ...column, number: first + k }));
  const flags = slacks.filter(({ integer }) => integer);
  const costs = zeroOneVectors(flags.length).map((setting) => {
    const values = [...units, ...columns.map(() => 0)];
    flags.forEach(({ number }, k) => (values[number] = setting[k]));
    // The rows of one constraint leave one slack open at a time, so each is raised on its own.
    for (const { number, upper } of slacks.filter(({ integer }) => !integer)) {
      const own = rows.filter((row) => row.columns.includes(number));
      const needs = own.map((row) => {
        const coefficient = row.coefficients[row.columns.indexOf(number)];
        return ((coefficient > 0 ? row.lower : row.upper) - activityOf(row, values)) / coefficient;
      });
      values[number] = Math.min(upper, Math.max(0, ...needs));
      if (!own.every((row) => satisfies(row, values))) values[number] = 0;
    }
    return rows.every((row) => satisfies(row, values))
      ? sum(slacks.map(({ cost, number }) => cost * values[number]))
      : Infinity;
  });
  return Math.min(...costs);
}

describe('a soft row', () => {
  const WEIGHT = 3;
  const rounded = (value) => Number(value.toFixed(6));

  test.each([
    ...ROWS,
    ['Mean,Passage,SIZE,4,6', ({ passages }) => outside(mean(passages, 'size'), 4, 6)],
  ])('%j costs its weight for each unit of miss', async (row, missOf) => {
    for (const [lower, upper] of [
      [3, 3],
      [2, 4],
    ]) {
      const blueprint = await read(`L,Number,Item,,${lower},${upper}`, `X,${row},${WEIGHT}`);
      const tests = subsetsOfLength(lower, upper);
      const misses = tests.map(missOf);
      expect(Math.max(...misses)).toBeGreaterThan(0);

      expect(tests.map(({ numbers }) => missedConstraints(blueprint, numbers))).toEqual(
        misses.map((by) => (by > 0 ? [{ id: 'X', label: null, by: rounded(by) }] : [])),
      );
      const costs = misses.map((by) => rounded(WEIGHT * by));
      expect(
        tests.map(({ numbers }) => rounded(missCost(blueprint, unitsOf(blueprint, numbers)))),
      ).toEqual(costs);
      const model = slackModel(blueprint);
      expect(tests.map(({ columns }) => rounded(leastCost(model, columns)))).toEqual(costs);

      const hard = [...blueprint.constraints, asHardConstraint(blueprint.softConstraints[0])];
      expect(solutionsOf(linearModel(blueprint, hard))).toEqual(
        asSolutions(tests.filter((_, k) => misses[k] === 0)),
      );
    }
  });

  test('misses are listed in the order of the file, add up, and are no violation', async () => {
    const blueprint = await read(
      'L,Number,Item,,2,2',
      'C3,Number,Item,LEVEL == 3,2,2,100,Algebra',
      'C5,Enemy,Item,LEVEL == 1,,,7',
      'C7,Mean,Item,WORDS,0,14.5,2',
    );
    const items = [0, 1];
    expect(describeMisses(missedConstraints(blueprint, items))).toBe(
      'C3 (Algebra) by 2; C7 by 0.5',
    );
    const cost = 100 * 2 + 2 * 0.5;
    expect(missCost(blueprint, unitsOf(blueprint, items))).toBe(cost);
    expect(leastCost(slackModel(blueprint), [1, 1, 0, 0, 0, 0, 0, 1, 0, 0])).toBe(cost);
    expect(contentViolations(blueprint, items)).toEqual([]);
  });

  test('a rounding error is neither a miss nor a violation', async () => {
    const row = 'Sum,Item,WORDS,0,29.9999999';
    const blueprint = await read('L,Number,Item,,2,2', `hard,${row}`, `soft,${row},1000000`);
    expect(missCost(blueprint, unitsOf(blueprint, [0, 1]))).toBe(0);
    expect(contentViolations(blueprint, [0, 1])).toEqual([]);
  });
});
