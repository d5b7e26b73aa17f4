import { RETRY_MS, Scheduler } from './scheduler';

function schedulerWithLog() {
  const lines = [];
  const write = (...parts) => lines.push(parts.at(-1));
  return { scheduler: new Scheduler({ info: write, warn: write, debug() {} }), lines };
}

test('a task pauses after each error, and logs an outage as it begins, changes and ends', async () => {
  const { scheduler, lines } = schedulerWithLog();
  const pause = jest.spyOn(scheduler, 'pause').mockResolvedValue();
  const errors = [null, 'away', 'away', 'full', null, null];
  const since = [];
  await new Promise((resolve) => {
    const task = scheduler.repeat('relay', async () => {
      await null;
      since.push(task.failingSince);
      if (errors.length === 0) return resolve(scheduler.stop());
      const error = errors.shift();
      if (error) throw new Error(error);
    });
  });
  const failed = 'relay failed, and will go on trying';
  expect(lines).toEqual([failed, failed, 'relay has recovered']);
  expect(pause.mock.calls).toEqual(Array(3).fill([RETRY_MS]));
  expect(since[2]).toEqual(expect.any(Number));
  expect(since).toEqual([null, null, since[2], since[2], since[2], null, null]);
});

test('stopping cuts a pause short, waits for the turn under way, and does not log its error', async () => {
  const { scheduler, lines } = schedulerWithLog();
  let fail;
  scheduler.repeat('sleeper', () => scheduler.pause(1e9));
  scheduler.repeat('worker', () => new Promise((_, reject) => (fail = reject)));
  const stopped = jest.fn();
  const stopping = scheduler.stop().then(stopped);
  await new Promise(setImmediate);
  expect(stopped).not.toHaveBeenCalled();
  fail(new Error('The connection was closed.'));
  await stopping;
  expect(lines).toEqual([]);
});

test('a task with a pause goes on after each failure, with one warning, until it alone is stopped', async () => {
  const { scheduler, lines } = schedulerWithLog();
  const pause = jest.spyOn(scheduler, 'pause').mockResolvedValue();
  const runs = { sweep: 0, check: 0 };
  const failing = (name, turns, options) =>
    new Promise((resolve) => {
      const task = scheduler.repeat(
        name,
        async () => {
          if (++runs[name] === turns) resolve(task.stop());
          throw new Error('away');
        },
        options,
      );
    });
  await Promise.all([
    failing('sweep', 3, { pauseMs: 7 }),
    failing('check', 6, { pauseMs: 7, isCheck: true }),
  ]);
  await new Promise(setImmediate);
  expect(runs).toEqual({ sweep: 3, check: 6 });
  expect(pause.mock.calls).toEqual(Array(7).fill([7]));
  expect(lines).toEqual(['sweep failed, and will go on trying']);
});
