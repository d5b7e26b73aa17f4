import { appendFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { scratchFolder, writeFolder } from '@umbra/service-testing';
import { plainBank, plainNormal, plainScore, uniforms } from '@umbra/testing';
import { parse } from 'csv-parse/sync';
import { umbra } from './support';

const scratch = scratchFolder();
afterAll(() => rmSync(scratch, { recursive: true }));
const path = (...names) => join(scratch, ...names);
const table = (...names) => parse(readFileSync(path(...names)), { columns: true });

async function json(...args) {
  const { status, stdout, stderr } = await umbra([...args, '--json']);
  expect({ status, stderr }).toMatchObject({ status: 0 });
  return JSON.parse(stdout);
}

const uniform = uniforms(1);
const ITEMS = plainBank(14, ['1PL', '2PL', '3PL', 'PC', 'GPC', 'GR', '4PL'], uniform);
const people = Array.from({ length: 900 }, (_, k) => {
  const grade = k < 500 ? 4 : 5;
  const theta = grade - 4 + plainNormal(uniform);
  // Each grade has its own booklet. Everyone gets the last item right.
  const booklet = grade === 4 ? ITEMS.slice(0, 11) : ITEMS.slice(3);
  return booklet.map((item) => {
    const score = item.id === 'Q14' ? 1 : plainScore(item, theta, uniform);
    return `p${k},${grade},${item.id},${score + 1},${Math.exp(3.5 + 0.5 * plainNormal(uniform)).toFixed(1)}`;
  });
});
const LOG = path('log.csv');
writeFileSync(LOG, ['person,grade,item,score,seconds', ...people.flat()].join('\n'));
writeFileSync(
  path('models.csv'),
  ['ID,MODEL', ...ITEMS.map(({ id, model }) => `${id},${model}`)].join('\n'),
);
const OPTIONS = [`--model=${path('models.csv')}`, '--groups=grade', '--set=lowestScore=1'];

test('a log of every model becomes a program that checks, scores that log and can be linked to', async () => {
  const result = await json('calibrate', LOG, ...OPTIONS, `--out=${path('bank')}`);
  expect(result.groups.map(({ label, n }) => [label, n])).toEqual([
    ['4', 500],
    ['5', 400],
  ]);
  expect(Math.abs(result.groups[1].mean - 1)).toBeLessThan(0.25);
  expect(
    result.items.slice(0, 7).map(({ parameters }) => Object.keys(parameters).join(' ')),
  ).toEqual(['b', 'a b', 'a b c', 'b1 b2 b3', 'a b1 b2 b3', 'a b1 b2 b3', 'a b c d']);
  expect(result.items[13]).toMatchObject({ n: 400, parameters: null, se: null, drifted: false });
  expect(result.warnings.map(({ message }) => message)).toEqual([
    expect.stringMatching(/"Q14" got it right.*left out/),
  ]);

  const [, second] = result.items;
  expect(table('bank', 'itempool.csv')[1]).toMatchObject({
    ID: 'Q2',
    PAR2: String(second.parameters.b),
  });
  expect(table('bank', 'itempool_se.csv')[1]).toMatchObject({
    ID: 'Q2',
    PAR1: String(second.se.a),
  });
  expect(Number(table('bank', 'itemtime.csv')[1].BETA)).toBeCloseTo(3.5, 1);
  expect(await json('check', path('bank'))).toMatchObject({ ok: true, items: 13 });
  const { scores } = await json('score', path('bank'), LOG);
  expect(scores.reduce((sum, { theta }) => sum + theta, 0) / 900).toBeCloseTo(
    result.population.mean,
    1,
  );

  const linked = await json(
    'calibrate',
    LOG,
    `--link=${path('bank')}`,
    '--groups=grade',
    `--out=${path('linked')}`,
  );
  expect(linked.anchors).toBe(13);
  expect(linked.groups[1].mean).toBeCloseTo(result.groups[1].mean, 1);
  expect(linked.items[1].parameters.b).toBeCloseTo(second.parameters.b, 1);
  expect(await json('check', path('linked'))).toMatchObject({ ok: true, items: 13 });
});

test('a link keeps the blueprint, the scaling constant and the attributes, and takes in new items', async () => {
  const pool = ITEMS.filter(({ model }) => model === '2PL' || model === 'GPC');
  const rows = pool.map(({ id, model, a, b }) =>
    [id, model, a / 1.7, ...b, '', ''].slice(0, 6).join(),
  );
  const files = {
    'itempool.csv': ['ID,MODEL,PAR1,PAR2,PAR3,PAR4', ...rows, 'unseen,2PL,0.5,0.25,,'].join('\n'),
    'itemattrib.csv': ['ID,TOPIC', ...pool.map(({ id }) => `${id},old`), 'unseen,old'].join('\n'),
    'fieldtest.csv': 'ID,MODEL,TOPIC\nQ3,3PL,new\nQ14,2PL,new',
    'constraints.csv': 'CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB\nn,Number,Item,,3,3',
    'program.yaml': '# Ours.\nscaling: 1.7\nfieldTest: { count: 1 }\n',
  };
  const program = writeFolder(path('program'), files);
  const result = await json(
    'calibrate',
    LOG,
    `--link=${program}`,
    ...OPTIONS,
    '--model=2PL,GPC',
    `--out=${path('next')}`,
  );

  const { parameters, se } = result.items.find(({ id }) => id === 'Q9');
  expect(Math.abs(1.7 * parameters.a - ITEMS[8].a)).toBeLessThan(3 * 1.7 * se.a);
  expect(readFileSync(path('next', 'constraints.csv'), 'utf8')).toBe(files['constraints.csv']);
  expect(readFileSync(path('next', 'program.yaml'), 'utf8')).toBe(
    `${files['program.yaml']}lowestScore: 1\n`,
  );
  expect(table('next', 'itempool.csv')).toContainEqual(
    expect.objectContaining({ ID: 'unseen', PAR1: '0.5', PAR2: '0.25' }),
  );
  expect(table('next', 'itemattrib.csv')).toEqual(
    expect.arrayContaining([
      { ID: 'Q3', TOPIC: 'new' },
      { ID: 'Q1', TOPIC: '' },
    ]),
  );
  expect(table('next', 'fieldtest.csv').map(({ ID }) => ID)).toEqual(['Q14']);
  expect(await json('check', path('next'))).toMatchObject({ ok: true, items: 14 });
});

test('it replaces its own files, and never one that was edited', async () => {
  const again = ['calibrate', 'examples/answers/first-year.csv', `--out=${path('again')}`];
  await json(...again, '--model=2PL');
  await json(
    'calibrate',
    'examples/answers/second-year.csv',
    `--out=${path('again')}`,
    '--model=1PL',
  );
  expect(() => table('again', 'fieldtest.csv')).toThrow(/ENOENT/);

  appendFileSync(path('again', 'program.yaml'), 'length: 12\n');
  const refused = await umbra([...again, '--model=2PL']);
  expect(refused).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/would be lost: program\.yaml\./),
  });
  expect(table('again', 'itempool.csv')[0].MODEL).toBe('1PL');
});

test('the library gives the same on one thread as on two, and names what is wrong', async () => {
  const items = plainBank(101, ['1PL'], uniform);
  const rows = Array.from({ length: 40 }, () => plainNormal(uniform)).map((theta) =>
    items.map((item) => plainScore(item, theta, uniform)).join(),
  );
  writeFileSync(
    path('large.csv'),
    `${items.map(({ id }) => id).join()}\n${`${rows.join('\n')}\n`.repeat(100)}`,
  );
  const script = `
    import { calibrate } from './dist/library.js';
    const log = ${JSON.stringify(path('large.csv'))};
    const results = [await calibrate(log, { model: '1PL', workers: 1 }), await calibrate(log, { model: '1PL', workers: 2 })];
    const failures = await Promise.all([{}, { model: '5PL' }].map((options) => calibrate(log, options).catch(String)));
    console.log(JSON.stringify([...results, failures]));`;
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [
    '--input-type=module',
    '-e',
    script,
  ]);
  const [one, two, failures] = JSON.parse(stdout);
  expect(one).toMatchObject({ converged: true, population: { n: 4000 } });
  expect(two).toEqual(one);
  expect(failures).toEqual([
    expect.stringMatching(/^TypeError: name a model/),
    expect.stringMatching(/^UmbraError: .*"5PL" is not one of/),
  ]);
  expect(stderr).toBe('');
});
