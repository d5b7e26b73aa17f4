import { Problems } from '@umbra/tables';
import { filesOf } from '@umbra/testing';
import {
  loadProgram,
  loadSource,
  parseOverride,
  sourceOf,
  withFieldTestBatch,
  withPromotedItems,
} from '.';

const BASE = {
  'itempool.csv': 'ID;MODEL;a;b;b2\na;1PL;;0,5\nb;2PL;1,5;1\nd;GR;2;-1;1\n',
  'itemattrib.csv': 'ID;TOPIC;WEIGHT\na;x;0,5\nb;y;1,5\nd;x;2\n',
  'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,2,2\n',
  'program.yaml': 'fieldTest: { count: 1 }',
};
const lines = (problems, severity) =>
  problems.all
    .filter((p) => p.severity === severity)
    .map((p) => `${p.file}:${p.row}:${p.column}: ${p.message}`);
async function load(changes, ...overrides) {
  const problems = new Problems();
  const program = await loadProgram(
    filesOf({ ...BASE, ...changes }),
    overrides.map(parseOverride),
    problems,
  );
  return { program, errors: lines(problems, 'error'), warnings: lines(problems, 'warning') };
}
const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

test.each([
  'ID,MODEL,PAR1,PAR2,PAR3,NCAT,STID\nf,3PL,,0.5,,,\ng,GPC,1.2,,,4,S\nh,1PL,,,,,\n',
  'id;model;a;b;c;Categories;stid\nf;3pl;;0,5;NA;2;\ng;gpcm;1,2;;;4;S\nh;1PL;1;;0;;\n',
])('a batch may state any of its parameters, or none: %j', async (text) => {
  expect((await load({ 'fieldtest.csv': text })).program.fieldTest.items).toEqual([
    { id: 'f', model: '3PL', a: null, b: [0.5], c: null, stimulusId: null },
    { id: 'g', model: 'GPC', a: 1.2, b: [null, null, null], c: null, stimulusId: 'S' },
    { id: 'h', model: '1PL', a: null, b: [null], c: null, stimulusId: null },
  ]);
});

test('each fault of a batch, its constraints and the times is named with its place', async () => {
  const { errors } = await load({
    'fieldtest.csv':
      'ID,MODEL,PAR1,PAR2,PAR3,NCAT\na,2PL\nf,5PL\ng,2PL,x\nh,2PL,1,0,0.2\ni,3PL,1,0,1\nj,GR,1,1,0\nk,2PL,,,,3\n',
    'fieldtest_constraints.csv':
      'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,2,2\nNumber,Passage,,1,1\nNumber,Item,TOPIC == 1,0,1\n',
    'itemtime.csv': 'ID,ALPHA,BETA\na,0,4\nb,2,60\nz,2,4\n',
  });
  expect(errors).toEqual(
    matching(
      /^fieldtest.csv:2:ID: .*also in/,
      /:3:MODEL/,
      /:4:PAR1: "x"/,
      /:5:PAR3: .*only/,
      /:6:PAR3: .*below 1/,
      /:7:.*ascend/,
      /:8:NCAT/,
      /^fieldtest_constraints.csv:2:LB: .*fieldTest.count is 1/,
      /:3:WHAT/,
      /:4:CONDITION: .*TOPIC/,
      /^itemtime.csv:2:ALPHA/,
      /:3:BETA: .*log/,
      /:4:ID/,
    ),
  );
});

test('a batch without models, and unused standard errors with faults, only warn', async () => {
  const files = {
    'fieldtest.csv': 'ID\nf\n',
    'itempool_se.csv': 'ID,MODEL,PAR1,PAR2\nb,2PL,-0.1,0.1\nd,2PL,0.1,0.1\n',
  };
  const { program, warnings } = await load(files);
  expect([program.fieldTestIds, program.fieldTest]).toEqual([['f'], null]);
  expect(warnings).toEqual(
    matching(/not field-tested/, /^itempool_se.csv:2:PAR1/, /^itempool_se.csv:3:MODEL/),
  );
  expect((await load(files, 'estimator.final=bayes')).errors).toHaveLength(2);
});

test("standard errors match by id, and the slope's is scaled with the slope", async () => {
  const { program } = await load(
    { 'itempool_se.csv': 'ID,MODEL,PAR1,PAR2,PAR3\nd,GR,0.1,0.3,0.2\na,1PL,0.4\nb,2PL,0,0\n' },
    'estimator.final=bayes',
    'scaling=2',
  );
  expect(program.uncertainty).toMatchObject([
    { errors: { a: 0, b: [0.4] } },
    null,
    { errors: { a: 0.2, b: [0.3, 0.2] } },
  ]);
});

test('a version stored without an edition has no field test, whatever its files hold', async () => {
  const { program } = await load({});
  const source = sourceOf(
    filesOf({ ...BASE, 'fieldtest.csv': 'ID,MODEL\nf,2PL\n', 'itemtime.csv': 'rubbish' }),
    program,
  );
  await expect(loadSource(source)).rejects.toThrow(/column ID/);
  expect(await loadSource({ ...source, edition: undefined })).toEqual(program);
});

describe('a revision', () => {
  const FILES = filesOf({
    ...BASE,
    'fieldtest.csv': 'ID,MODEL,TOPIC,WEIGHT\n=f,2PL,new,0.25\ng,2PL,y,1\nh,2PL,y,1\n',
    'fieldtest_constraints.csv':
      'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,"TOPIC == ""new""",0,1\nEnemy,Item,"ID %in% c(""=f"", ""g"", ""a"")"\nNumber,Item,TOPIC,0,1\n',
  });

  test('promotes an item with its draws, attributes and enemies, and leaves the rest as it was', async () => {
    const of = (a, b) => ({ model: '2PL', a, b: [b], c: 0 });
    const problems = new Problems();
    const files = await withPromotedItems(
      FILES,
      [],
      [
        {
          id: '=f',
          parameters: of(1.1, -0.2),
          errors: of(0.1, 0.2),
          draws: [of(1, -0.1), of(1.2, -0.3)],
          time: { alpha: 2, beta: 4 },
        },
      ],
      problems,
    );
    expect(problems.all.map(({ message }) => message)).toEqual(matching(/dropped: .*new/));
    const read = (all) =>
      loadProgram(all, [parseOverride('estimator.final=bayes')], new Problems());
    const [before, after] = [await read(FILES), await read(files)];
    expect([after.itemIds, after.fieldTestIds]).toEqual([
      ['a', 'b', 'd', '=f'],
      ['g', 'h'],
    ]);
    expect(after.items).toEqual([...before.items, { family: 'logistic', a: 1.1, b: [-0.2], c: 0 }]);
    expect(after.uncertainty[3].draws.map(({ a }) => a)).toEqual([1, 1.2]);
    expect(after.times.get('=f')).toEqual({ alpha: 2, beta: 4 });
    expect(after.blueprint.constraints[1].rules).toMatchObject([{ units: [0, 3], upper: 1 }]);
    expect([after.fieldTest.enemies, after.fieldTest.blueprint.constraints.length]).toEqual([
      [[0, 3], []],
      2,
    ]);
    expect(String(files.find(({ name }) => name === 'itemattrib.csv').bytes)).toBe(
      "ID,TOPIC,WEIGHT\na,x,0.5\nb,y,1.5\nd,x,2\n'=f,new,0.25\n",
    );
  });

  test('a batch replaces a list of items without models', async () => {
    const problems = new Problems();
    const others = FILES.filter(({ name }) => !name.startsWith('fieldtest'));
    const [list, batch] = ['ID,LEFT_OUT\nz,one-score', 'ID,MODEL\ng,2PL\nh,2PL\nk,2PL'].map(
      (text) => filesOf({ 'fieldtest.csv': text }),
    );
    const files = await withFieldTestBatch([...others, ...list], [], batch, [], problems);
    expect(lines(problems, 'warning')).toEqual(matching(/The batch replaces this file/));
    expect((await loadProgram(files, [], problems)).fieldTestIds).toEqual(['g', 'h', 'k']);
  });

  test('adds a batch with other columns, and names a fault in the file that was sent', async () => {
    const add = async (text) => {
      const problems = new Problems();
      const files = await withFieldTestBatch(
        FILES,
        [],
        filesOf({ 'fieldtest_2.csv': text }),
        ['a', 'g'],
        problems,
      );
      return {
        errors: lines(problems, 'error'),
        program: await loadProgram(files, [], new Problems()),
      };
    };
    const { program } = await add('ID;MODEL;b\nk;1PL;0,5\n');
    expect(program.fieldTest.items.map(({ id, b }) => [id, b[0]])).toEqual([
      ['=f', null],
      ['g', null],
      ['h', null],
      ['k', 0.5],
    ]);
    expect((await add('ID,MODEL\nk,5PL\ng,2PL\n')).errors).toEqual(
      matching(/^fieldtest_2.csv:2:MODEL/, /^fieldtest_2.csv:3:ID: .*already/),
    );
  });
});
