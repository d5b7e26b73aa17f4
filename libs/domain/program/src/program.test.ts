import { violationsOf } from '@umbra/blueprint';
import { Problems } from '@umbra/tables';
import { filesOf } from '@umbra/testing';
import { loadProgram, parseOverride } from '.';

const HEADER = 'CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB,ONOFF';
const BASE = {
  'itempool.csv':
    'ID,MODEL,PAR1,PAR2,PAR3,PAR4,PAR5\na,1PL,0\nb,2PL,1.5,1\nc,3PL,1,0,0.2\nd,GR,2,-1,0,1,2\n',
  'itemattrib.csv': 'ID,STID,LEVEL,WORDS\nd,,2,40\na,S,1,10\nb,S,2,20\nc,T,,30\n',
  'constraints.csv': `${HEADER}\nL,Number,Item,,2,2,\n`,
};
const STIMULI = { 'stimattrib.csv': 'STID,SIZE\nS,4\nT,8\n' };
const withRows = (...rows) => ({ 'constraints.csv': BASE['constraints.csv'] + rows.join('\n') });

async function load(changes = {}, ...overrides) {
  const problems = new Problems();
  const files = Object.fromEntries(
    Object.entries({ ...BASE, ...changes }).filter(([, text]) => text !== null),
  );
  const program = await loadProgram(filesOf(files), overrides.map(parseOverride), problems);
  const lines = (severity) =>
    problems.all
      .filter((p) => p.severity === severity)
      .map((p) => `${p.file}:${p.row}:${p.column}: ${p.message}`);
  return { program, errors: lines('error'), warnings: lines('warning') };
}
const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

describe('the folder', () => {
  test('files are found by the start of their name, and itempool_science is no itempool_se', async () => {
    const { program } = await load({
      'itempool.csv': null,
      'ItemPool_science.CSV': BASE['itempool.csv'],
      'itempool_se_x.csv': 'x',
      'notes.txt': '',
    });
    expect(program.itemIds).toEqual(['a', 'b', 'c', 'd']);
  });

  test('a missing or doubled file is named', async () => {
    const { errors } = await load({ 'constraints.csv': null, 'itempool2.csv': 'x' });
    expect(errors).toEqual(matching(/itempool2.csv.*itempool.csv/, /starts with "constraints"/));
  });

  test('every problem is reported at once, each at its file, row and column', async () => {
    const { program, errors } = await load({
      'program.yaml': 'prior:\n  sd: 0\nexposure:\n  maxrat: 0.2\n',
      'itempool.csv':
        'ID,MODEL,PAR1,PAR2,PAR3,PAR4\na,5PL,0\nb,2PL,-1,x\nc,3PL,1,0,1\nd,GR,2,1,0,-1\nd,1PL,0\ne,2PL,1\n',
      ...withRows('X,Numbre,Item,,1,1,', 'Y,Sum,Item,WORD,9,1,', 'Z,Enemy,Item,LEVEL == 7,,,OFF'),
    });
    expect(program).toBeNull();
    expect(errors).toEqual(
      matching(
        /^program.yaml:2:prior.sd: .*at least/,
        /^program.yaml:4:exposure.maxrat: .*"maxRate"/,
        /^itempool.csv:6:ID: .*row 5/,
        /^itempool.csv:2:MODEL: "5PL"/,
        /^itempool.csv:3:PAR1: .*above 0/,
        /^itempool.csv:3:PAR2: "x" is not a number/,
        /^itempool.csv:4:PAR3: .*below 1/,
        /^itempool.csv:5:PAR3: .*0 follows 1/,
        /^itempool.csv:7:PAR2: .*a, b/,
        /^itempool.csv:7:ID: .*no row in itemattrib/,
        /^constraints.csv:3:TYPE: .*"Number"/,
        /^constraints.csv:4:LB: .*above UB/,
        /^constraints.csv:4:CONDITION: .*"WORDS"/,
      ),
    );
  });
});

describe('the pool', () => {
  test('named columns, numeric codes and any header give the same items', async () => {
    const { items } = (await load()).program;
    for (const pool of [
      'Model,id,c,b,a,b1,b2,b3,b4\n1pl,a,,0,1\n2PL,b,0,1,1.5\n3PL,c,0.2,0,1\nGRM,d,,,2,-1,0,1,2\n',
      'PAR2,PAR1,ID,MODEL,PAR3,PAR4,PAR5\n,0,a,1PL\n1,1.5,b,2PL\n0,1,c,3PL,0.2\n-1,2,d,GR,0,1,2\n',
      'Item,Kind,p,q,r,s,t\na,1,0,NA\nb,2,1.5,1\nc,3,1,0,0.2\nd,6,2,-1,0,1,2\n',
    ]) {
      expect((await load({ 'itempool.csv': pool })).program.items).toEqual(items);
    }
  });

  test.each([
    ['a,1PL,0\nb,1PL,1', /:1:.*needs a header/],
    ['ID,PAR1,PAR2\na,1,0', /:1:.*MODEL/],
    ['ID,MODEL,a,b,c\na,2PL,1,0,0.2', /:2:c: .*only/],
    ['ID,MODEL,a,b1,b2,b3\na,GPC,1,0,,1', /:2:b2: /],
    ['ID,MODEL,PAR1,PAR2,PAR3\na,GPC,1,,1', /:2:PAR2: .*missing/],
    ['ID,MODEL,PAR1', /no items/],
  ])('%j is refused', async (pool, message) => {
    expect((await load({ 'itempool.csv': pool, 'itemattrib.csv': null })).errors).toEqual(
      matching(message),
    );
  });
});

describe('the blueprint', () => {
  const broken = ({ blueprint, itemIds }, ids) =>
    violationsOf(
      blueprint,
      [...ids].map((id) => itemIds.indexOf(id)),
    );

  test.each([
    ['X,count,ITEM,LEVEL == 2,1,1,', 'ab', 'bd'],
    ['X,Number,Item,level,1,1,', 'ad', 'ac'],
    ['X,Sum,Item,WORDS[LEVEL > 1],0,20,', 'bc', 'cd'],
    ['X,Average,Item,"WORDS, LEVEL == 2",10,10,', 'bc', 'bd'],
    ['X,Not Include,Item,INDEX == 1,,,', 'bc', 'ab'],
    ['X,All Or None,Item,WORDS < 25,,,', 'ab', 'ac'],
    ['X,IIF,Item,WORDS < 25,,,', 'cd', 'bd'],
    ['X,XOR,Item,WORDS < 25,,,', 'cd', 'ab'],
    ['X,Mutually Exclusive,Set,SIZE > 0,,,', 'ab', 'ac'],
    ['X,Include,Testlet,SIZE == 8,,,', 'cd', 'ad'],
    ['X,Order,Item,WORDS,,,', 'ad', 'da'],
    ['X,Order,Passage,SIZE,,,', 'ac', 'ca'],
    ['X,Number,Item,per passage,2,2,\nN,Number,Passage,Per Test,1,2,', 'ab', 'ad'],
    ['X,Mean,Passage,SIZE,2,8,\nN,Number,Passage,,1,2,', 'cd', 'ac'],
  ])('%s allows %s and not %s', async (row, good, bad) => {
    const { program } = await load({ ...STIMULI, ...withRows(row) });
    expect(broken(program, good)).toEqual([]);
    expect(broken(program, bad)).toEqual(['X']);
  });

  test('a mean over a varying number of stimuli says what it really asks for', async () => {
    const { warnings } = await load({
      ...STIMULI,
      ...withRows('N,Number,Set,,1,2,', 'X,Mean,Set,SIZE,5,8,'),
    });
    expect(warnings).toContainEqual(
      expect.stringMatching(/:4:CONDITION: N allows 1 to 2 .*at least 10 and at most 8/),
    );
  });

  test('an OFF row does not bind, but switches set mode on', async () => {
    const { program } = await load({ ...STIMULI, ...withRows('X,Exclude,Passage,SIZE > 0,,,off') });
    expect(broken(program, 'ab')).toEqual([]);
    expect(broken(program, 'adb')).toEqual(['L', 'length', 'contiguity']);
    expect(broken(program, 'aa')).toContain('repeat');
  });

  test('the bounds in stimattrib hold unless there is a per-stimulus row', async () => {
    const stimuli = { 'stimattrib.csv': 'STID,LB,UB\nS,2,2\nT,1,1\n' };
    expect(
      broken((await load({ ...stimuli, ...withRows('N,Number,Set,,1,2,') })).program, 'ac'),
    ).toEqual(['stimattrib']);
    const { program, warnings } = await load({
      ...stimuli,
      ...withRows('N,Number,Set,,1,2,', 'P,Number,Item,Per Set,1,1,OFF'),
    });
    expect(broken(program, 'ac')).toEqual([]);
    expect(warnings).toContainEqual(expect.stringMatching(/LB and UB are ignored/));
  });

  test('ids are filled in, and an OFF row gives the length when no other does', async () => {
    const { program, warnings } = await load({
      'constraints.csv': 'type,what,condition,lb,ub,On/Off\nNumber,Item,Test,3,3,OFF\n',
    });
    expect(program.blueprint).toMatchObject({ length: 3, constraints: [{ id: 'C1' }] });
    expect(warnings).toEqual(matching(/still gives the test length/));
  });

  test.each([
    [
      { 'constraints.csv': `${HEADER}\nL,Number,Item,LEVEL == 1,1,1,` },
      /No row gives the test length/,
    ],
    [
      { 'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB,ONOF\nNumber,Item,,2,2,' },
      /:1:ONOF: .*"ONOFF"/,
    ],
    [withRows('X,Number,Items?,LEVEL == 1,1,1,'), /:3:WHAT: /],
    [withRows('X,Number,Item,LEVEL == 1,,1,'), /:3:LB: .*missing/],
    [withRows('X,Sum,Item,LEVEL,1,4,'), /LEVEL is missing for c/],
    [withRows('X,Sum,Item,STID,1,4,'), /row 3 of itemattrib.csv holds the text "S"/],
    [
      { ...STIMULI, ...withRows('N,Number,Set,,1,1,OFF', 'X,Mean,Set,SIZE,4,8,') },
      /needs an enabled Number row/,
    ],
    [withRows('X,Order,Item,LEVEL,,,'), /LEVEL is missing for c/],
    [withRows('X,AllOrNone,Item,LEVEL == 2,,,'), /unknown.* c\./],
    [withRows('X,Number,Item,Per Stimulus,1,2,'), /No row is about stimuli/],
    [withRows('X,Number,Stimulus,,1,2,'), /needs a stimattrib/],
    [
      { ...withRows('X,Number,Stimulus,,1,2,'), 'stimattrib.csv': 'STID\nS\n' },
      /^itemattrib.csv:5:STID: Stimulus "T"/,
    ],
  ])('refusal %#', async (changes, message) => {
    expect((await load(changes)).errors).toEqual(matching(message));
  });
});

describe('the settings', () => {
  test('--set wins over program.yaml, which wins over the defaults', async () => {
    const { program } = await load(
      { 'program.yaml': 'prior: { mean: 1, sd: 2 }\nexposure:\n' },
      'prior.sd=3',
      'exposure.segments=[]',
    );
    expect(program.settings).toMatchObject({
      prior: { mean: 1, sd: 3 },
      exposure: { maxRate: 0.25, segments: [] },
    });
  });

  test.each([
    ['maxRate=0.2', /^--set:null:maxRate: .*"exposure.maxRate"/],
    ['__proto__.x=1', /no setting "__proto__"/],
    ['exposure.segments=[1, 0]', /must ascend/],
    ['exposure.warmUp=lots', /must be a number/],
    ['estimator.final=ml', /one of eap, map, mle, wle/],
    ['format=mst', /at least two stages/],
    ['fieldTest.count=9', /window must be at least fieldTest.count/],
  ])('--set %s is refused', async (override, message) => {
    expect((await load({}, override)).errors).toEqual(matching(message));
  });

  test('bad YAML is refused at its line', async () => {
    expect((await load({ 'program.yaml': 'scaling: 1\nscaling: 2\n' })).errors).toEqual(
      matching(/^program.yaml:2:.*YAML/),
    );
  });
});

test('a pool or a blueprint past the limits is refused', async () => {
  const pool = `ID,MODEL,PAR1\n${'a,1PL,0\n'.repeat(100_001)}`;
  expect((await load({ 'itempool.csv': pool })).errors).toEqual(matching(/at most 100000 items/));
  const rows = Array(50_000).fill('x,Enemy,Item,TRUE,,,');
  expect((await load(withRows(...rows))).errors).toEqual(matching(/at most 50000 constraints/));
});

test('values that differ only in letter case, and a row of totals, are pointed out', async () => {
  const { warnings } = await load({
    'itempool.csv': 'ID,MODEL,b\na,1PL,0\nb,1PL,1\nTotal,1PL,1\n',
    'itemattrib.csv': 'ID,AREA\na,Data\nb,data\nTotal,x\n',
    ...withRows('A,Number,Item,"AREA == ""Data""",0,1,'),
  });
  expect(warnings).toEqual(
    matching(/itempool.csv:4.*"Total"/, /itemattrib.csv:4.*"Total"/, /"Data" and "data"/),
  );
});
