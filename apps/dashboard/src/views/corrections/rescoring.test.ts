import { NO_RESCORING, rescoringOf } from './rescoring';

const read = (typed) => rescoringOf({ ...NO_RESCORING, ...typed });

test('only the scores that change are sent', () => {
  expect(read({ scores: { 0: '1', 1: '0', 2: '2' } })).toEqual({ scores: { 0: 1, 1: 0 } });
});

test('scores may be written as pairs', () => {
  expect(read({ scoresText: ' 0 = 10,1=1, 10=0 ' })).toEqual({ scores: { 0: 10, 10: 0 } });
});

test.each(['0=1 1=0', '0=1,', '0:1', '0=0.5', '0=-1'])(
  'the pairs "%s" are refused',
  (scoresText) => {
    expect(() => read({ scoresText })).toThrow(/Write the scores as pairs/);
  },
);

test('an empty parameter is left out, a zero is not, and b is always a list', () => {
  expect(read({ parameters: { a: ' 1.25 ', b: '0.5', c: '0', d: ' ' } })).toEqual({
    parameters: { a: 1.25, b: [0.5], c: 0 },
  });
});

test('b takes several numbers, with the minus sign that the dashboard itself shows', () => {
  expect(read({ parameters: { b: '−1.5  −1 -0.5' } })).toEqual({
    parameters: { b: [-1.5, -1, -0.5] },
  });
});

test.each([
  ['a', '1,5'],
  ['b', '1,5'],
  ['a', '1 5'],
  ['c', 'low'],
  ['b', '0 Infinity'],
])('the parameter %s cannot be "%s"', (name, text) => {
  expect(() => read({ parameters: { [name]: text } })).toThrow(`The parameter ${name} must be`);
});

test('a rescoring that changes nothing is refused', () => {
  expect(() => read({ scores: { 1: '1' }, scoresText: ' ', parameters: { a: '' } })).toThrow(
    /Change what a score counts as/,
  );
});
