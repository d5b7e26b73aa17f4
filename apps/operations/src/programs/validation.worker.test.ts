import { filesOf } from '@umbra/testing';
import validate from './validation.worker';

const FILES = filesOf({
  'itempool.csv': 'ID,MODEL,a,b\nP1,2PL,1,0\nP2,2PL,1,1\nd,2PL,1,0\ne,2PL,1,1\n',
  'itemattrib.csv': 'ID,STID,KIND\nP1,P,x\nP2,P,x\nd,,y\ne,,y\n',
  'stimattrib.csv': 'STID,GENRE\nP,story\nN,poem\nM,story\n',
  'constraints.csv': `CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB
length,Number,Item,,3,3
passages,Number,Stimulus,,1,1
stories,Number,Stimulus,"GENRE == ""story""",1,1
kinds,Number,Item,KIND,1,2
`,
  'fieldtest.csv': 'ID,MODEL,STID,KIND\nN1,2PL,N,x\nN2,2PL,N,x\nM1,2PL,M,x\nf,2PL,,v\ng,2PL,,w\n',
});

test('a promotion names the set that no test can hold, and leaves behind an item that would leave no test', async () => {
  const estimate = { model: '2PL', a: 1, b: [0], c: 0 };
  const promote = async (...ids) => {
    const promoted = ids.map((id) => ({ id, parameters: estimate, errors: estimate }));
    const { problems, content } = await validate({
      files: FILES,
      overrides: [],
      change: { promoted },
    });
    return { messages: problems.map(({ message }) => message).join('\n'), content };
  };
  const sets = await promote('N1', 'N2', 'M1');
  expect(sets.content.stimulusIds).toEqual(['P', 'N', 'M']);
  expect(sets.messages.match(/.*can never be given.*/g)).toEqual([
    'N1, N2 of "N" can never be given: no test with any of them meets passages, stories.',
  ]);

  // Each kind needs an item, and a test of three has no room for a fourth kind.
  const singles = await promote('f', 'g');
  expect(singles.content.itemIds.slice(4)).toEqual(['f']);
  expect(singles.messages).toMatch(/g cannot be promoted.*No test can meet/);
});
