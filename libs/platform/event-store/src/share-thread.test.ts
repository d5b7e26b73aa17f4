import { forEachSharingThread } from './share-thread';

test('other work runs in the middle of a long loop, whose values stay in order', async () => {
  let [interrupted, ended] = [false, 0];
  setImmediate(() => (interrupted = true));
  function* untilInterrupted() {
    for (let k = 0; !interrupted && k < 1e7; k++) yield k;
  }
  await forEachSharingThread(untilInterrupted(), async (k) => {
    await Promise.resolve();
    if (k !== ended++) throw new Error('out of order');
  });
  expect([interrupted, ended > 0]).toEqual([true, true]);
});
