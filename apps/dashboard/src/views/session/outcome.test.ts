import { resultInBrief } from './outcome';

test.each([
  ['no score', null],
  ['−0.50', { theta: -0.5 }],
  ['1.20, Pass', { theta: 1.2, level: 'Pass' }],
  ['510, Pass', { theta: 1.2, scaled: 510, level: 'Pass' }],
  ['0', { theta: -3, scaled: 0 }],
])('"%s" is the brief form of the result %j', (brief, result) => {
  expect(resultInBrief(result)).toBe(brief);
});
