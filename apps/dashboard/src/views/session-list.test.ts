import { accommodationsOf, emptyTextOf, sessionFilterIn, tagsOf, titleOf } from './session-list';

test.each([
  [{}, 'All sessions', 'No one has started a test yet.'],
  [{ status: 'active' }, 'Sessions: under way', 'No session matches.'],
  [{ version: 2 }, 'Sessions: version 2', 'No session matches.'],
  [
    { examineeId: 'e-1' },
    'Sessions of e-1',
    'No test taker of math has this id. Check the id, or choose another program.',
  ],
  // The test taker may well exist, with a session of another status.
  [{ examineeId: 'e-1', status: 'paused' }, 'Sessions of e-1: paused', 'No session matches.'],
])('the list filtered by %j is titled "%s", and says "%s" if empty', (filter, title, empty) => {
  expect([titleOf(filter), emptyTextOf('math', filter)]).toEqual([title, empty]);
});

test('an address gives the filter, and a value that means nothing is passed over', () => {
  expect(sessionFilterIn({ examinee: 'e-1', status: 'paused', version: '2' })).toEqual({
    examineeId: 'e-1',
    status: 'paused',
    version: 2,
  });
  expect(sessionFilterIn({ status: 'constructor', version: '1e99' })).toEqual({});
});

test('a session has one tag for its status, and a pause takes its place', () => {
  expect(tagsOf({ status: 'active', result: null })).toEqual([['info', 'Under way']]);
  expect(tagsOf({ status: 'abandoned', result: null })).toEqual([['plain', 'Unfinished']]);
  expect(tagsOf({ status: 'active', paused: true, result: null })).toEqual([['warn', 'Paused']]);
});

test.each([
  ['Provisional', 'warn', { result: { provisional: true } }],
  ['Missed a constraint', 'warn', { missedConstraints: [{ id: 'C1' }] }],
  ['Invalidated', 'bad', { invalidated: true }],
])('the tag "%s" follows the status', (label, tone, changes) => {
  expect(tagsOf({ status: 'completed', result: { provisional: false }, ...changes })).toEqual([
    ['good', 'Finished'],
    [tone, label],
  ]);
});

test('a sub-pool and extra time are accommodations, and the usual time is not', () => {
  expect(accommodationsOf({ pool: 'braille', timeMultiplier: 1.5 })).toEqual([
    'Pool: braille',
    'Time × 1.5',
  ]);
  expect([{}, { timeMultiplier: 1 }].flatMap(accommodationsOf)).toEqual([]);
});
