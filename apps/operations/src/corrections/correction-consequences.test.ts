import { isInForce } from './correction-consequences';

/** The numbers of those that stand, of corrections made in this order. */
function standing(...changes) {
  const all = changes.map((change, k) => ({
    number: k + 1,
    itemId: 'A1',
    action: 'drop',
    ...change,
  }));
  return all.filter((correction) => isInForce(correction, all)).map(({ number }) => number);
}
const NINE = { startedBefore: '2026-03-05T09:00:00Z' };
const TEN = { startedBefore: '2026-03-05T10:00:00Z' };

test('a later correction replaces only those of the same item', () => {
  expect(standing({}, { itemId: 'A2' }, { action: 'credit' })).toEqual([2, 3]);
});

test("an undo takes back the item's earlier corrections, and does not stand itself", () => {
  expect(standing({}, NINE, { action: 'restore' })).toEqual([]);
  expect(standing({}, { action: 'restore' }, {})).toEqual([3]);
});

test('a correction stands for the tests that a later one does not reach', () => {
  expect(standing({}, NINE)).toEqual([1, 2]);
  expect(standing(TEN, NINE)).toEqual([1, 2]);
  expect(standing({}, { action: 'restore', ...NINE })).toEqual([1]);
});

test('a correction is replaced by a later one that reaches at least as far', () => {
  expect(standing(NINE, NINE)).toEqual([2]);
  expect(standing(NINE, TEN)).toEqual([2]);
  expect(standing(TEN, {})).toEqual([2]);
});
