import { Problems } from '.';

const at = (row, column = 'ID', file = 'a.csv') => ({ file, row, column });

test('warnings of one kind are one line, with the count, the rows and what differs', () => {
  const problems = new Problems();
  problems.warning(at(2), 'Stimulus "s" has no items.');
  problems.warning(at(3), 'This row is a title.');
  problems.warning(at(4), 'Stimulus "t" has no items.');
  problems.warning(at(7), 'This row is a title.');
  expect(problems.all.map(({ row, message }) => [row, message])).toEqual([
    [2, 'Stimulus "s" has no items. There are 2 like this, in rows 2 ("s"), 4 ("t").'],
    [3, 'This row is a title. There are 2 like this, in rows 3, 7.'],
  ]);
  expect(problems.each.map(({ row }) => row)).toEqual([2, 3, 4, 7]);
});

test('errors, and warnings about other files or columns, stay apart', () => {
  const problems = new Problems();
  for (const row of [2, 3]) problems.error(at(row), 'Wrong.');
  for (const place of [at(2), at(2, 'LB'), at(2, 'ID', 'b.csv')]) problems.warning(place, 'Odd.');
  expect(problems.all).toEqual(problems.each);
});

test('a long run of rows is cut short, and still counted', () => {
  const problems = new Problems();
  for (let row = 1; row <= 1000; row++) problems.warning(at(row), 'Odd.');
  expect(problems.all).toMatchObject([
    { message: expect.stringMatching(/1000 like this, in rows 1, 2, .* 50 and 950 more\.$/) },
  ]);
});
