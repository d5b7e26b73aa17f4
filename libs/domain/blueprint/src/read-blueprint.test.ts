import { Problems, readSheet } from '@umbra/tables';
import { contentAreasOf } from './areas';
import { readItemAttributes, readStimulusAttributes } from './attributes';
import { stimulusSizeBounds } from './blueprint';
import { readFieldTestBlueprint, withoutLowerBounds } from './field-test-blueprint';
import { matchingItems } from './matching-items';
import { readBlueprint } from './read-blueprint';
import { contentViolations } from './violations';

const HEADER = 'CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB,ONOFF,WEIGHT,LABEL';
const LENGTH = 'L,Number,Item,,2,2';
const PASSAGES = 'N,Number,Passage,,1,2';
const PER_PASSAGE = 'P,Number,Item,Per Passage,1,2';
const ITEMS = `ID,STID,TOPIC,LEVEL,WORDS
a,S,x,1,10
b,S,y,2,20
c,T,x,,30
d,,y,2,40`;
const STIMULI = 'STID,SIZE\nS,8\nT,4';

const sheetOf = (name, text) => readSheet({ name, bytes: Buffer.from(text) }, new Problems());
const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

/** The problems of each severity, as `file:row:column: message`. */
function linesOf(problems) {
  const lines = (severity) =>
    problems.each
      .filter((problem) => problem.severity === severity)
      .map(({ file, row, column, message }) => `${file}:${row ?? ''}:${column ?? ''}: ${message}`);
  return { errors: lines('error'), warnings: lines('warning') };
}

async function itemsOf(text, pool = null, options = {}) {
  const problems = new Problems();
  const sheet = text && (await sheetOf('itemattrib.csv', text));
  const attributes = readItemAttributes(sheet, pool, problems, options);
  return { attributes, column: (key) => attributes.columns.get(key), ...linesOf(problems) };
}

/** The first of `rows` is row 2 of its file. */
async function read(rows, { header = HEADER, items = ITEMS, stimuli = '', ...options } = {}) {
  const problems = new Problems();
  const blueprint = readBlueprint(
    {
      constraints: await sheetOf('constraints.csv', [header, ...rows].join('\n')),
      items: (await itemsOf(items)).attributes,
      stimuli: stimuli
        ? readStimulusAttributes(await sheetOf('stimattrib.csv', stimuli), problems)
        : undefined,
      ...options,
    },
    problems,
  );
  return { blueprint, ...linesOf(problems) };
}
const idsOf = (constraints) => constraints.map(({ id }) => id);

describe('attributes', () => {
  const poolOf = (...ids) => ({ file: 'itempool.csv', ids, rows: ids.map((_, k) => k + 2) });

  test.each([
    ['T|FALSE|NA', 'logical', [true, false, null]],
    ['1|-2.5|', 'number', [1, -2.5, null]],
    ['1|T|0', 'text', ['1', 'T', '0']],
    ['x|NA|N/A', 'text', ['x', null, 'N/A']],
  ])('the cells %s are a %s column', async (cells, type, values) => {
    const rows = cells.split('|').map((cell, k) => `i${k},${cell}`);
    const { column } = await itemsOf(['ID,X', ...rows].join('\n'));
    expect(column('X')).toMatchObject({ type, values });
  });

  test('ids stay text, and N/A in STID marks a discrete item', async () => {
    const { column } = await itemsOf('ID,STID\n007,01\n7,n/a');
    expect(column('ID').values).toEqual(['007', '7']);
    expect(column('STID').values).toEqual(['01', null]);
  });

  test('rows are put in the order of the pool, which INDEX counts', async () => {
    const { attributes, column } = await itemsOf('ID,X\nb,20\na,10', poolOf('a', 'b'));
    expect(attributes.rows).toEqual([3, 2]);
    expect(column('X').values).toEqual([10, 20]);
    expect(column('INDEX')).toMatchObject({
      values: [1, 2],
      caveat: expect.stringContaining('another order'),
    });
    const inOrder = await itemsOf('ID,X\na,10\nb,20', poolOf('a', 'b'));
    expect(inOrder.column('INDEX').caveat).toBeUndefined();
  });

  test('without a file, items have only ID and INDEX', async () => {
    const { attributes } = await itemsOf(null, poolOf('a', 'b'));
    expect([...attributes.columns].map(([key, { values }]) => [key, values])).toEqual([
      ['ID', ['a', 'b']],
      ['INDEX', [1, 2]],
    ]);
  });

  test('an item that only one file has is named at its row in that file', async () => {
    expect((await itemsOf('ID,X\nz,1\na,2', poolOf('a', 'b'))).errors).toEqual([
      'itemattrib.csv:2:ID: Item "z" is not in itempool.csv.',
      'itempool.csv:3:ID: Item "b" has no row in itemattrib.csv.',
    ]);
  });

  test('a file without ids is refused, with the columns that it has', async () => {
    const { attributes, errors } = await itemsOf('NAME,X\na,1');
    expect(attributes).toBeNull();
    expect(errors).toEqual(matching(/^itemattrib.csv:1:ID: .*required.*NAME, X/));
  });

  test('a malformed number that turns its column into text is pointed out', async () => {
    const { column, warnings } = await itemsOf('ID,Words\na,1.5\nb,1.2.3\nc,4');
    expect(column('WORDS').type).toBe('text');
    expect(warnings).toEqual(matching(/^itemattrib.csv:3:Words: "1.2.3" .*read as text/));
  });

  test.each(['Algebra', 'algebra.', 'al gebra', 'ａlgebra'])(
    'a row on a column warns that "%s" is not "algebra"',
    async (spelling) => {
      const items = `ID,TOPIC\na,algebra\nb,${spelling}`;
      const { warnings } = await read([LENGTH, 'X,Number,Item,TOPIC,0,1'], { items });
      expect(warnings).toEqual([
        expect.stringContaining(`"algebra" and "${spelling}" are different values`),
      ]);
    },
  );

  test('a list is trimmed, and loses its repeats and its missing values', async () => {
    const text = 'ID,TOPIC,GRADE\na,x ; y;x,3;4\nb,NA;y;,5\nc,,';
    const { column } = await itemsOf(text, null, { lists: true });
    expect(column('TOPIC').lists).toEqual({ texts: [['x', 'y'], ['y'], []], numbers: null });
    expect(column('GRADE').lists.numbers).toEqual([[3, 4], [5], []]);
  });
});

describe('a row of constraints', () => {
  test.each([
    ['X,Numbr,Item,TOPIC,0,1', 'TYPE', /"Numbr" is not a known TYPE. Did you mean "Number"/],
    ['X,Blueprint,Item,TOPIC,0,1', 'TYPE', /Use one of Number, .*Order/],
    ['X,Number,,TOPIC,0,1', 'WHAT', /WHAT is missing/],
    ['X,Number,Item,TOPIC,0,few', 'UB', /"few" is not a number/],
    ['X,Number,Item,TOPIC,-1,1', 'LB', /cannot be negative/],
    ['X,Number,Item,TOPIC,-Inf,1', 'LB', /"-Inf" is not a number/],
    ['X,Sum,Item,WORDS,Inf,Inf', 'LB', /"Inf" is not a number/],
    ['X,Sum,Item,WORDS,30,20', 'LB', /LB \(30\) is above UB \(20\)/],
    ['X,Sum,Item,,0,1', 'CONDITION', /needs the name of a column/],
    ['X,Sum,Item,WRDS,0,1', 'CONDITION', /WRDS.*Did you mean "WORDS"/],
    ['X,Sum,Item,WRDS,0,1,OFF', 'CONDITION', /WRDS/],
    ['X,Sum,Item,LEVEL[WORDS > 20],0,1', 'CONDITION', /LEVEL is missing for c\./],
    ['X,Enemy,Item,NA', 'CONDITION', /needs a condition/],
    ['X,Include,Item,WORDS > 40', 'CONDITION', /matches no row of itemattrib.csv/],
    ['X,Enemy,Item,WORDS > 0,,,,-1', 'WEIGHT', /must be above 0/],
    ['X,Enemy,Item,WORDS > 0,,,,1000001', 'WEIGHT', /at most 1000000/],
  ])('%s is refused at its %s', async (row, column, cause) => {
    const { errors } = await read([LENGTH, row]);
    expect(errors).toEqual(matching(`^constraints.csv:3:${column}: .*${cause.source}`));
  });

  test.each([
    'X,Sum,Item,WORDS,-5,Inf',
    'X,Sum,Item,LEVEL[!is.na(LEVEL)],0,3',
    'X,Sum,Item,LEVEL[WORDS < 30],0,3',
    'X,Enemy,Item,WORDS > 0,,,on,1000000',
  ])('%s is read without a problem', async (row) => {
    expect(await read([LENGTH, row])).toMatchObject({ errors: [], warnings: [] });
  });

  test.each([
    ['L,Enemy,Item,WORDS > 0', /:3:CONSTRAINT_ID: .*"L" is already used in row 2/],
    ['X,Enemy,Item,WORDS > 0,,,no', /:3:ONOFF: "no" leaves the constraint on/],
    ['X,Enemy,Item,WORDS > 30', /:3:CONDITION: .*matches one row.*no effect/],
  ])('%s stays in force, with a warning', async (row, warning) => {
    const { blueprint, ...problems } = await read([LENGTH, row]);
    expect(problems).toEqual({ errors: [], warnings: matching(warning) });
    expect(blueprint.constraints).toHaveLength(2);
  });

  test('a column too large to sum exactly is refused', async () => {
    const errorsWith = async (value) =>
      (await read([LENGTH, 'X,Sum,Item,N,0,1'], { items: `ID,N\na,1\nb,${value}` })).errors;
    expect(await errorsWith('-2e9')).toEqual(matching(/:3:CONDITION: N .*Use a larger unit/));
    expect(await errorsWith('1e9')).toEqual([]);
  });

  test('each missing column is named, and nothing else is blamed', async () => {
    const result = await read(['Number,Item,'], { header: 'TYPE,WHAT,CONDITION' });
    expect(result).toMatchObject({ blueprint: null, errors: matching(/:1:LB: /, /:1:UB: /) });
  });

  test('a misspelt WEIGHT is pointed out, since it leaves the row hard', async () => {
    const { blueprint, warnings } = await read([LENGTH, 'X,Enemy,Item,WORDS > 0,,,,5'], {
      header: HEADER.replace('WEIGHT', 'WEIGHTS'),
    });
    expect(warnings).toEqual(matching(/:1:WEIGHTS: .*not read. Did you mean "WEIGHT"/));
    expect(idsOf(blueprint.constraints)).toEqual(['L', 'X']);
  });

  test('a weight makes it soft, and OFF leaves it out whether hard or soft', async () => {
    const { blueprint } = await read([
      LENGTH,
      'hard,Number,Item,TOPIC,0,1',
      'soft,Number,Item,TOPIC,0,1,,2.5',
      'hard-off,Number,Item,TOPIC,0,1,off',
      'soft-off,Number,Item,TOPIC,0,1,OFF,1',
      'mean-off,Mean,Item,WORDS,0,1,OFF,1',
    ]);
    expect(idsOf(blueprint.constraints)).toEqual(['L', 'hard']);
    expect(blueprint.softConstraints).toMatchObject([
      { id: 'soft', weight: 2.5, place: { file: 'constraints.csv', row: 4 } },
    ]);
  });

  test('a content area is named by its label, or else by what it counts', async () => {
    const { blueprint } = await read([
      LENGTH,
      'A,Number,Item,LEVEL == 2,0,1',
      'B,Number,Item,LEVEL == 2,0,1,,,Upper   level',
      'C,Number,Item,LEVEL,0,1,,,Levels',
      'D,Mean,Item,WORDS,0,30,,,Reading load',
      'E,Enemy,Item,LEVEL == 2,,,,,Clues',
      'F,Sum,Item,WORDS,0,50,,1',
    ]);
    expect(contentAreasOf(blueprint).map(({ id, label, soft }) => [id, label, soft])).toEqual([
      ['A', 'LEVEL == 2', undefined],
      ['B', 'Upper level', undefined],
      ['C', 'Levels: 1', undefined],
      ['C', 'Levels: 2', undefined],
      ['D', 'Reading load: sum of WORDS', undefined],
      ['F', 'sum of WORDS', true],
    ]);
  });
});

describe('the sizes of a test', () => {
  test('the last enabled row gives the length, and the others hold too', async () => {
    const { blueprint } = await read([
      'A,Number,Item,,1,2',
      'B,Number,Item,Test,2,3',
      'C,Number,Item,Per Test,4,4,OFF',
    ]);
    expect(blueprint).toMatchObject({ lengthId: 'B', minLength: 2, length: 3 });
    expect(contentViolations(blueprint, [0, 1, 2])).toEqual(['A']);
  });

  test('a length that is not whole is rounded as in R, a half to the even number', async () => {
    expect((await read(['L,Number,Item,,2.5,3.5'])).blueprint).toMatchObject({
      minLength: 2,
      length: 4,
    });
  });

  test.each([
    ['L,Number,Item,,0,2', /:2:LB: .*at least 1/],
    ['L,Number,Item,,1,Inf', /:2:UB: .*at most 100000 items/],
    // The row that cannot be read may be the length, so no second error says that it is missing.
    ['L,Numbr,Item,,2,2', /:2:TYPE: /],
  ])('the length %s has one error', async (row, error) => {
    expect((await read([row])).errors).toEqual(matching(error));
  });

  test.each([
    ['length', ['length', 'N', 'P', 'X']],
    ['stimuli', ['stimuli', 'L', 'P', 'X']],
    ['itemsPerStimulus', ['itemsPerStimulus', 'L', 'N', 'X']],
  ])('the setting %s replaces the rows on that size, and no other', async (setting, ids) => {
    const { blueprint } = await read([LENGTH, PASSAGES, PER_PASSAGE, 'X,Number,Item,TOPIC,0,1'], {
      stimuli: STIMULI,
      sizes: { [setting]: { min: 2, max: 3 } },
    });
    expect(idsOf(blueprint.constraints)).toEqual(ids);
    expect(blueprint.constraints[0].place).toEqual({ file: 'program.yaml', column: setting });
    expect(blueprint.constraints[0].rules[0]).toMatchObject({ lower: 2, upper: 3 });
  });
});

describe('stimuli', () => {
  test('items join their stimulus by STID, and one without items is pointed out', async () => {
    const { blueprint, warnings } = await read([LENGTH, PASSAGES, PER_PASSAGE], {
      stimuli: 'STID\nT\nU\nS',
    });
    expect(blueprint.stimulusOf).toEqual([2, 2, 0, -1]);
    expect(blueprint.stimuli.map(({ items }) => items)).toEqual([[2], [], [0, 1]]);
    expect(warnings).toEqual(['stimattrib.csv:3:STID: Stimulus "U" has no items.']);
  });

  test('STID is a plain attribute while no row is about stimuli', async () => {
    const { blueprint, warnings } = await read([LENGTH], { stimuli: STIMULI });
    expect(blueprint).toMatchObject({ stimuli: [], stimulusOf: [-1, -1, -1, -1] });
    expect(warnings).toEqual(matching(/^stimattrib.csv::: .*not kept together/));
  });

  test('a stimulus that nothing bounds may bring from one to all of its items', async () => {
    const { blueprint, warnings } = await read([LENGTH, PASSAGES], { stimuli: STIMULI });
    expect(stimulusSizeBounds(blueprint)).toEqual([
      { fewest: 1, most: 2 },
      { fewest: 1, most: 1 },
    ]);
    expect(warnings).toEqual(matching(/^constraints.csv:3:: Nothing bounds the items/));
  });

  test('bounds in stimattrib are rounded inwards, and kept within what a stimulus has', async () => {
    const items = 'ID,STID\na,S\nb,S\nc,S\nd,T';
    const stimuli = 'STID,LB,UB\nS,1.2,2.8\nT,0,9';
    const { blueprint } = await read([LENGTH, PASSAGES], { items, stimuli });
    expect(stimulusSizeBounds(blueprint)).toEqual([
      { fewest: 2, most: 2 },
      { fewest: 1, most: 1 },
    ]);
  });

  test.each([
    [{ stimuli: 'STID,LB\nS,1\nT,1' }, /^stimattrib.csv::UB: LB and UB go together/],
    [{ stimuli: 'STID,LB,UB\nS,1,2\nT,1,' }, /^stimattrib.csv:3:UB: .*number of items/],
    [{ stimuli: 'STID,LB,UB\nS,-1,2\nT,1,1' }, /^stimattrib.csv:2:LB: .*from 0/],
    [{ stimuli: 'STID,LB,UB\nS,1,2\nT,2,1' }, /^stimattrib.csv:3:LB: LB \(2\) is above UB \(1\)/],
    [{ stimuli: STIMULI, items: 'ID,X\na,1\nb,2' }, /^itemattrib.csv::STID: .*needs a column STID/],
  ])('the tables %j are refused', async (tables, error) => {
    expect((await read([LENGTH, PASSAGES], tables)).errors).toEqual(matching(error));
  });

  test('a per-stimulus row must count items', async () => {
    const { errors } = await read([LENGTH, 'X,Number,Set,Per Set,1,2'], { stimuli: STIMULI });
    expect(errors).toEqual(matching(/:3:CONDITION: .*WHAT must be Item/));
  });

  test('a soft row for their number is not enough for a hard mean', async () => {
    const rows = [LENGTH, `${PASSAGES},,1`, 'X,Mean,Passage,SIZE,4,8'];
    const { errors } = await read(rows, { stimuli: STIMULI });
    expect(errors).toEqual(matching(/:4:CONDITION: .*can have no WEIGHT/));
  });
});

describe('the blueprint of field-test items', () => {
  const FIELD_TEST = 'ID,TOPIC,SHIFT\nf,x,-2\ng,x,1\nh,y,3';

  async function readFieldTest(rows, count, otherSet = undefined) {
    const problems = new Problems();
    const constraints =
      rows && (await sheetOf('fieldtest_constraints.csv', [HEADER, ...rows].join('\n')));
    const items = (await itemsOf(FIELD_TEST)).attributes;
    const blueprint = readFieldTestBlueprint({ constraints, items, count, otherSet }, problems);
    return { blueprint, ...linesOf(problems) };
  }

  test.each([
    [2, 2],
    [9, 3],
    [0, 1],
  ])('a count of %i among three items gives the length %i', async (count, length) => {
    expect(await readFieldTest(undefined, count)).toMatchObject({
      blueprint: { length, minLength: length, lengthId: 'fieldTest.count' },
      errors: [],
    });
  });

  test('a row for the length gives way to a count within its bounds', async () => {
    const { blueprint, errors } = await readFieldTest(['L,Number,Item,,1,3'], 2);
    expect(errors).toEqual([]);
    expect(blueprint).toMatchObject({ minLength: 2, length: 2 });
  });

  test.each([
    ['L,Number,Item,,1,1', /:2:LB: .*fieldTest.count is 2, outside this row's 1 to 1/],
    ['L,Number,Item,,3,3', /:2:LB: .*fieldTest.count is 2, outside this row's 3 to 3/],
    [PER_PASSAGE, /:2:WHAT: .*one by one/],
    ['X,Number,Item,TOPIC,0,1,,5', /:2:WEIGHT: .*no objective/],
  ])('%s is refused', async (row, error) => {
    expect((await readFieldTest([row], 2)).errors).toEqual(matching(error));
  });

  test('without its lower bounds, only the upper ones hold', async () => {
    const rows = ['topics,Number,Item,TOPIC,1,1', 'shift,Sum,Item,SHIFT,1,3'];
    const { blueprint } = await readFieldTest(rows, 2);
    const relaxed = { ...blueprint, minLength: 0, constraints: withoutLowerBounds(blueprint) };
    expect(contentViolations(blueprint, [0])).toEqual(
      expect.arrayContaining(['fieldTest.count', 'topics', 'shift']),
    );
    expect(contentViolations(relaxed, [0])).toEqual([]);
    expect(contentViolations(relaxed, [0, 1])).toEqual(['topics']);
    expect(contentViolations(relaxed, [1, 2])).toEqual(['shift']);
  });

  test('an Enemy row can pair a field-test item with an operational one', async () => {
    const onEnemies = jest.fn();
    const otherSet = { items: (await itemsOf(ITEMS)).attributes, onEnemies };
    const rows = [
      'pair,Enemy,Item,"ID %in% c(""g"", ""d"")"',
      'off,Enemy,Item,"ID %in% c(""f"", ""a"")",,,OFF',
      'own-column,Enemy,Item,SHIFT > 0',
      'no-enemy,Exclude,Item,"TOPIC == ""y"""',
    ];
    expect(await readFieldTest(rows, 2, otherSet)).toMatchObject({ errors: [], warnings: [] });
    expect(onEnemies.mock.calls).toEqual([[expect.objectContaining({ id: 'pair' }), [1], [3]]]);
  });
});

describe('a condition in a setting', () => {
  async function match(condition) {
    const problems = new Problems();
    const setting = { place: { file: 'program.yaml', row: 7 }, subject: 'The pool "easy"' };
    const items = matchingItems(condition, (await itemsOf(ITEMS)).attributes, setting, problems);
    return { items, ...linesOf(problems) };
  }

  test('names the items that a missing value leaves out', async () => {
    expect(await match('LEVEL == 2')).toEqual({
      items: [1, 3],
      errors: [],
      warnings: ['program.yaml:7:: The pool "easy": a missing value leaves out c.'],
    });
  });

  test('is blamed on the setting when it is faulty', async () => {
    expect(await match('LEVL == 2')).toMatchObject({
      items: null,
      errors: matching(/^program.yaml:7:: The pool "easy": .*LEVL/),
    });
  });
});
