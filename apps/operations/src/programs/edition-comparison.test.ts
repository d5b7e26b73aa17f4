import { loadProgram, sourceOf } from '@umbra/program';
import { Problems } from '@umbra/tables';
import { filesOf } from '@umbra/testing';
import compareEditions from './edition-comparison.worker';

test.each([
  ['item,xsi,a\ni,0.6,1.2\nj,0.6,1', [/other parameters to 1 of its 2 items \(i\)/]],
  [
    'ENTRY,MEASURE,ST,NAME\n1,0.5,1,i\n2,9999,-3,j',
    [/other parameters to 1 of its 2 items \(j\)/, /other items under C1/],
  ],
  ['ID,a,b,c\ni,1,0,#N/A', [/refuse its files.*Cell D2/]],
  ['ID,aj,bj,cj\ni,1,0,0.2', []],
])('a version of edition 3 with the pool %j gets the warnings %p', async (pool, warnings) => {
  const files = filesOf({
    'itempool.csv': pool,
    'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,1,1',
  });
  const source = sourceOf(files, await loadProgram(files, [], new Problems(), 3), 3);
  expect(await compareEditions(source)).toEqual(
    warnings.map((text) => expect.stringMatching(text)),
  );
});

test('a version of edition 4 is warned of if its field-test items would be a set today', async () => {
  const files = filesOf({
    'itempool.csv': 'ID,a,b\ni,1,0',
    'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,1,1',
    'fieldtest.csv': 'ID,MODEL,STID\nn1,2PL,s\nn2,2PL,s',
  });
  const source = sourceOf(files, await loadProgram(files, [], new Problems(), 4), 4);
  expect(await compareEditions(source)).toEqual([expect.stringContaining('as a set')]);
});
