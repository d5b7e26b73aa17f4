import { areaLoads, testsLeftIn } from '@umbra/blueprint';
import { loadProgram } from '@umbra/program';
import { Problems } from '@umbra/tables';
import { filesOf, uniforms } from '@umbra/testing';

// Four passages of three items, and six discrete items. A test has two items of each of two passages, and three others.
const ITEMS = [...Array(18).keys()];
const PASSAGES = [0, 1, 2, 3].map((p) => ITEMS.slice(3 * p, 3 * p + 3));
let blueprint, areaOf;

beforeAll(async () => {
  const rows = (header, rowOf) => [header, ...ITEMS.map(rowOf)].join('\n');
  const files = filesOf({
    'itempool.csv': rows('ID,a,b', (k) => `I${k},1,0`),
    'itemattrib.csv': rows('ID,STID,ALONE', (k) =>
      k < 12 ? `I${k},S${Math.floor(k / 3)},0` : `I${k},,1`,
    ),
    'stimattrib.csv': 'STID\nS0\nS1\nS2\nS3',
    'constraints.csv': `CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB
L,Number,Item,,7,7
passages,Number,Passage,,2,2
P,Number,Item,Per Passage,2,2
discrete,Number,Item,ALONE == 1,3,3`,
  });
  ({ blueprint } = await loadProgram(files, [], new Problems()));
  const use = { maxRate: 1, unusable: new Set(), forced: new Set(), tests: 0, rates: [] };
  areaOf = (id) => areaLoads(blueprint, use).find((area) => area.id === id);
});

/** Gives tests one by one, each from the units with the most left, which lasts longest. */
function testsFrom(budgets, perTest) {
  const left = [...budgets];
  for (let tests = 0; ; tests++) {
    left.sort((a, b) => b - a);
    if (left[perTest - 1] === 0) return tests;
    for (let k = 0; k < perTest; k++) left[k]--;
  }
}

test('an area lasts for as many tests as can be given one by one', () => {
  const uniform = uniforms(1);
  for (let run = 0; run < 50; run++) {
    const left = ITEMS.map(() => Math.floor(100 * uniform() ** 3));
    const budgetOf = (item) => ({ viewsLeft: left[item], takenByOthers: 0 });
    const passages = PASSAGES.map((items) =>
      testsFrom(
        items.map((item) => left[item]),
        2,
      ),
    );
    expect(testsLeftIn(blueprint, areaOf('discrete'), budgetOf)).toBe(testsFrom(left.slice(12), 3));
    expect(testsLeftIn(blueprint, areaOf('passages'), budgetOf)).toBe(testsFrom(passages, 2));
  }
});

test('other programs shorten its life, and items without a limit can make it endless', () => {
  const testsWith = (budgetOf) => testsLeftIn(blueprint, areaOf('discrete'), budgetOf);
  // Each test takes 3 of the 600 views, and other programs another 3 meanwhile.
  expect(testsWith(() => ({ viewsLeft: 100, takenByOthers: 0.5 }))).toBe(100);
  const unlimited = (count) => (item) => ({
    viewsLeft: item < 12 + count ? Infinity : 10,
    takenByOthers: 0,
  });
  expect([2, 3].map((count) => testsWith(unlimited(count)))).toEqual([40, Infinity]);
});
