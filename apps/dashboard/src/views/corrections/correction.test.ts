import { effectOf, optionsIn } from './correction';

test.each([
  ['drop', 'dropped from scores'],
  ['credit', 'full marks to all'],
  ['restore', 'corrections undone'],
])('the action %s reads "%s"', (action, effect) => {
  expect(effectOf({ action })).toBe(effect);
});

test('a rescoring lists the scores that change, and then the new parameters', () => {
  expect(
    effectOf({ action: 'rescore', scores: { 0: 2, 1: 1 }, parameters: { a: 1.2, b: [0, 0.5] } }),
  ).toBe('rescored (0 counts as 2; a = 1.2; b = 0, 0.5)');
});

test('a new key is read as it is typed, and shown in words', () => {
  expect(['A, C', 'A or C', '3,5; 4'].map(optionsIn)).toEqual([
    ['A', 'C'],
    ['A', 'C'],
    ['3,5', '4'],
  ]);
  expect(() => optionsIn(' ; ')).toThrow('Give the option');
  expect(effectOf({ action: 'rekey', key: ['A', 'C'] })).toBe('new key (A or C)');
});
