import { accommodationsOf, emptyTextOf, tagsOf, titleOf } from './session-list';

test.each([
  [{}, 'All sessions', 'No one has started a test yet.'],
  [{ status: 'active' }, 'The sessions that match', 'No session matches.'],
  [{ version: 2 }, 'The sessions that match', 'No session matches.'],
  [{ examineeId: 'e-1' }, 'Sessions of e-1', 'No test taker has this id.'],
  // The test taker may well exist, with a session of another status.
  [{ examineeId: 'e-1', status: 'active' }, 'Sessions of e-1', 'No session matches.'],
])('the list filtered by %j is titled "%s", and says "%s" if empty', (filter, title, empty) => {
  expect([titleOf(filter, false), emptyTextOf(filter)]).toEqual([title, empty]);
});

test('a list that is cut short says so, filtered or not', () => {
  expect(titleOf({}, true)).toBe('The newest 200');
  expect(titleOf({ status: 'completed' }, true)).toBe('The newest 200');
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
