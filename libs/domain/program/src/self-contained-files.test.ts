import { Problems } from '@umbra/tables';
import { filesOf as filesFrom } from '@umbra/testing';
import { filesOf, loadProgram, parseOverride, selfContainedFiles, sourceOf } from '.';

const TABLES = {
  'itempool.csv': 'ID,MODEL,a,b\nA,2PL,1,0\nB,2PL,1,1\nC,2PL,1,2\n',
  'constraints.csv': 'CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB\nL,Number,Item,,2,2\n',
};

async function published(yaml, ...set) {
  const files = filesFrom({ ...TABLES, ...(yaml !== null && { 'program.yaml': yaml }) });
  return sourceOf(files, await loadProgram(files, set.map(parseOverride), new Problems()));
}

test.each([
  [null, ['scaling=1.7']],
  ['', ['prior.mean=500', 'prior.sd=100']],
  ['exposure:\n  # maxRate: 0.3\n', ['exposure.maxRate=0.9']],
  ['length: 2', ['length={min: 1, max: 2}']],
  ['scaling: wrong', ['scaling=2']],
  ['format: linear', ['format=adaptive']],
  ['prior: &p { sd: 2 }\nfieldTest: { prior: { b: *p } }', ['prior.sd=3']],
  ['scores: { scale: { slope: 1, intercept: 0 } }', ['scores.scale=null']],
  ['prior: { mean: 1 }', ['prior.mean=2', 'estimator.bounds=[-3, 5]']],
])('the files alone give the settings of %j with %j', async (yaml, set) => {
  const source = await published(yaml, ...set);
  const files = filesOf({ ...source, files: selfContainedFiles(source) });
  expect((await loadProgram(files, [], new Problems())).settings).toEqual(source.settings);
});

test('only what was overridden is written, and comments stay', async () => {
  const source = await published('# Spring.\nscaling: 1.7\n', 'prior.mean=1');
  expect(atob(selfContainedFiles(source).at(-1).base64)).toBe(
    '# Spring.\nscaling: 1.7\nprior:\n  mean: 1\n',
  );
});

test('files that need no change stay as they were sent', async () => {
  const source = await published('format:   linear');
  expect(selfContainedFiles(source)).toEqual(source.files);
});
