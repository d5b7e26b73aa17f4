import { describeNewTimes } from './new-times';

const [NOW, LATER] = ['2027-05-03T08:00:00.000Z', '2027-05-04T08:00:00.000Z'];
const OPEN = { open: true, opensAt: null, closesAt: null };
const warningsOf = (before, after) =>
  describeNewTimes('math', { ...OPEN, ...before }, { ...OPEN, ...after }, new Date(NOW)).flatMap(
    (sentence) => (sentence?.warning ? sentence.text : []),
  );

test('clearing a planned opening warns that the program opens at once', () => {
  expect(warningsOf({ opensAt: LATER }, {})).toEqual([
    'math opens at once, so new tests can start.',
    `The opening that was planned for ${LATER} no longer holds.`,
  ]);
});

test('planning an opening warns that an open program closes until then', () => {
  expect(warningsOf({}, { opensAt: LATER })).toEqual([
    'math closes at once, so no new test can start.',
  ]);
});

test('a closing time that is still to come needs no warning', () => {
  expect(warningsOf({}, { closesAt: LATER })).toEqual([]);
});

test('a closing time in the past is named as the cause', () => {
  const earlier = '2027-05-03T05:00:00.000Z';
  expect(warningsOf({}, { closesAt: earlier })).toContain(
    `The closing time, ${earlier}, has already passed.`,
  );
});

test('a closure calls a planned closing off only if it drops that time', () => {
  expect(warningsOf({ closesAt: LATER }, { open: false, closesAt: LATER })).toHaveLength(1);
  expect(warningsOf({ closesAt: LATER }, { open: false })).toHaveLength(2);
});
