import { eventually } from '@umbra/service-testing';
import { BatchedReads } from './batched-reads';

test('callers share a read, but never one that began before they asked, and a failure passes', async () => {
  const begun = [];
  const reads = new BatchedReads(
    (keys) => new Promise((resolve, reject) => begun.push({ keys, resolve, reject })),
  );
  const first = Promise.allSettled([reads.read('a'), reads.read('b'), reads.read('a')]);
  await eventually(async () => expect(begun).toHaveLength(1));
  const second = Promise.all([reads.read('a'), reads.read('c')]);
  begun[0].reject(new Error('The database is away.'));
  expect((await first).map(({ status }) => status)).toEqual(Array(3).fill('rejected'));

  await eventually(async () => expect(begun).toHaveLength(2));
  begun[1].resolve('fresh');
  expect(await second).toEqual(['fresh', 'fresh']);
  expect(begun.map(({ keys }) => keys)).toEqual([
    ['a', 'b'],
    ['a', 'c'],
  ]);
});
