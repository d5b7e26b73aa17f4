import { columnsIn } from './room-list';

test('a plain list is one column, without blanks and repeats', () => {
  expect(columnsIn('\uFEFFa 1\r\n b\u00a0\n\nb\n')).toEqual([['a 1', 'b']]);
});

test('cells that were pasted from a spreadsheet keep their columns', () => {
  expect(columnsIn('1\t\ta\r\n\t\tb\r\n3\t')).toEqual([
    ['1', '3'],
    ['a', 'b'],
  ]);
});
