import { itemVersionsOf } from './item-versions';

const published = (version, standby = false) => ({ type: 'ProgramPublished', version, standby });
const chosen = (version) => ({ type: 'CurrentVersionSet', version });
const failed = (version) => ({ type: 'ProgramWarmUpFailed', version });
const [one, two, three] = [1, 2, 3].map((version) => published(version));

// Each letter stands for the item's parameters in one version, and a dash for a version without it.
test.each([
  ['never changes', [one, two, three], 'aaa', [1, 1, 1]],
  ['changes and changes back', [one, two, three], 'aba', [1, 2, 3]],
  ['goes on after a rollback', [one, two, chosen(1), three], 'aba', [1, 2, 1]],
  ['is published again after a rollback', [one, two, chosen(1), three], 'abb', [1, 2, 2]],
  ['goes on beside a version on standby', [one, published(2, true), three], 'aba', [1, 2, 1]],
  ['goes on after a failed warm-up', [one, two, failed(2), three], 'aba', [1, 2, 1]],
  ['is left out for a while', [one, two, three], 'a-a', [1, 3]],
])('an item that %s', (_, events, letters, since) => {
  const keys = [...letters].map((key, k) => [k + 1, key]).filter(([, key]) => key !== '-');
  expect(itemVersionsOf(events, new Map(keys)).map((item) => item.unchangedSince)).toEqual(since);
});

test('an item remembers what it was before its recalibrations, until a folder changes it', () => {
  const recalibrated = (version, baseVersion) => ({
    ...published(version, true),
    recalibration: { baseVersion },
  });
  const events = [
    one,
    recalibrated(2, 1),
    chosen(2),
    three,
    recalibrated(4, 3),
    chosen(4),
    published(5),
  ];
  const items = itemVersionsOf(events, new Map([...'abbcd'].map((key, k) => [k + 1, key])));
  expect(
    items.map(({ recalibratedFrom }) => recalibratedFrom.map((one) => one.parameterKey).join('')),
  ).toEqual(['', 'a', 'a', 'ba', '']);
});
