import { controls } from './column';
import { exportOf } from './export';

test('an export names its program, and each row says what it is of', () => {
  const columns = [{ name: 'Item', value: (id) => id }, controls('Undo', () => 'Undo')];
  const subject = { Program: 'Math 8', Variable: 'country', 'Reference group': 'NL', Filter: '' };
  expect(exportOf('DIF', ['A1'], columns, subject, new Date('2026-03-05T09:30:00Z'))).toEqual({
    file: 'math-8-dif-2026-03-05.csv',
    cells: [
      ['Item', 'Program', 'Variable', 'Reference group', 'Table', 'Exported at'],
      ['A1', 'Math 8', 'country', 'NL', 'DIF', '2026-03-05T09:30:00.000Z'],
    ],
  });
});
