import { uniforms } from '@umbra/testing';

/** A test of 8 items, with 2 passages and 4 discrete items, that is quick to warm up. */
export function smallProgram(settings = '', seed = 1): Record<string, string> {
  const random = uniforms(seed);
  const items = [...Array(64).keys()];
  const lines = (header: string, rows: string[]): string => `${header}\n${rows.join('\n')}\n`;
  return {
    'itempool.csv': lines(
      'ID,MODEL,a,b',
      items.map(
        (i) => `I${i},2PL,${(0.6 + 1.6 * random()).toFixed(2)},${(4 * random() - 2).toFixed(2)}`,
      ),
    ),
    'itemattrib.csv': lines(
      'ID,STID,KIND',
      items.map((i) => `I${i},${i < 36 ? `S${i % 12}` : ''},${i % 2 ? 'x' : 'y'}`),
    ),
    'stimattrib.csv': lines(
      'STID',
      items.slice(0, 12).map((s) => `S${s}`),
    ),
    'constraints.csv': lines('CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB', [
      'L,Number,Item,,8,8',
      'N,Number,Passage,,2,2',
      'P,Number,Item,Per Passage,2,2',
      'K,Number,Item,KIND,3,5',
    ]),
    'program.yaml': /^exposure/m.test(settings)
      ? settings
      : `exposure: { warmUp: 10, segments: [0] }\n${settings}`,
  };
}

/** Three of four graded items, whose scores count from `lowestScore`. */
export function gradedProgramFrom(lowestScore: number): Record<string, string> {
  return {
    'itempool.csv':
      'ID,MODEL,a,b1,b2\nA,GR,1.7,-1.1,0.2\nB,GR,2.2,-0.4,0.6\nC,GR,1.4,-1.5,0.9\nD,GR,2,-0.8,1.1\n',
    'constraints.csv': 'CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB\nL,Number,Item,,3,3\n',
    'program.yaml': `exposure: { maxRate: 1 }\nscores: { referenceForm: [A, B] }\nlowestScore: ${lowestScore}\n`,
  };
}
