import { inPlainWords } from './plain-words';

test.each([
  ['itemId', 'It must not be empty.', 'Item id must not be empty.'],
  [
    'examineeIds.2',
    'It must have at most 200 characters.',
    'Examinee ids, entry 3 must have at most 200 characters.',
  ],
  ['id', 'may hold letters.', 'Id may hold letters.'],
  ['id', 'The session has ended.', 'The session has ended.'],
])('the complaint about %s, "%s", reads "%s"', (field, message, words) => {
  expect(inPlainWords({ detail: `${field}: ${message}`, errors: [{ field, message }] })).toBe(
    words,
  );
});

test("a time is given in the user's own zone", () => {
  const time = new Date(2020, 2, 5, 9, 30).toISOString();
  expect(inPlainWords({ detail: `Closed at ${time}.` })).toBe('Closed at 5 Mar 2020, 09:30.');
});
