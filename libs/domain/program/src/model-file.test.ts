import { Problems } from '@umbra/tables';
import { readModelFile } from '.';

/** A bar in `text` ends a row. */
async function read(text) {
  const problems = new Problems();
  const bytes = Buffer.from(text.replaceAll('|', '\n'));
  return { items: await readModelFile({ name: 'm.csv', bytes }, problems), problems: problems.all };
}

test('a model gives the steps if it can, and otherwise leaves them to the responses', async () => {
  expect(await read('ID,MODEL,CATEGORIES|a,2pl,|b,graded,|c,GPC,4|d,Rasch,|e,Rasch,3')).toEqual({
    items: [
      { id: 'a', model: '2PL', steps: 1 },
      { id: 'b', model: 'GR', steps: null },
      { id: 'c', model: 'GPC', steps: 3 },
      { id: 'd', model: '1PL', withSteps: 'PC', steps: null },
      { id: 'e', model: 'PC', steps: 2 },
    ],
    problems: [],
  });
});

test.each([
  'ID,MODEL,PAR1,PAR2,Remarks|a,2PL,1.2,0.3,easy',
  'IRT model;Item ID;Max score|2PL;a;1',
  'item,type|a,2PL',
])('%j has the headers of a pool', async (text) => {
  expect(await read(text)).toEqual({ items: [{ id: 'a', model: '2PL', steps: 1 }], problems: [] });
});

test.each([
  ['ID,b|a,0.5', 1, /needs the columns ID and MODEL/],
  ['a,2PL|b,2PL', 1, /ID.* MODEL/],
  ['ID,MODEL', 1, /no items/],
  ['ID,MODEL|a,NRM', 2, /"NRM" is not one of the models/],
  ['ID,MODEL|a,2PL|a,3PL', 3, /already used/],
  ['ID,MODEL,CATEGORIES|a,2PL,3', 2, /2 categories, not 3/],
  ['ID,MODEL,CATEGORIES|a,GPC,3|b,GPC,many', 3, /not a number/],
])('%j is refused', async (text, row, message) => {
  expect(await read(text)).toMatchObject({
    items: null,
    problems: [{ severity: 'error', row, message: expect.stringMatching(message) }],
  });
});
