import { Loops, RETRY_MS } from './loops';

function loopsWithLog() {
  const lines = [];
  const write = (...parts) => lines.push(parts.at(-1));
  return { loops: new Loops({ logger: { info: write, warn: write } }), lines };
}

test('a loop pauses after each error, and logs an outage as it begins, changes and ends', async () => {
  const { loops, lines } = loopsWithLog();
  const pause = jest.spyOn(loops, 'pause').mockResolvedValue();
  const errors = [null, 'away', 'away', 'full', null, null];
  const since = [];
  await new Promise((resolve) => {
    const loop = loops.repeat('relay', async () => {
      await null;
      since.push(loop.failingSince);
      if (errors.length === 0) return resolve(loops.stop());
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
  const { loops, lines } = loopsWithLog();
  let fail;
  loops.repeat('sleeper', () => loops.pause(1e9));
  loops.repeat('worker', () => new Promise((_, reject) => (fail = reject)));
  const stopped = jest.fn();
  const stopping = loops.stop().then(stopped);
  await new Promise(setImmediate);
  expect(stopped).not.toHaveBeenCalled();
  fail(new Error('The connection was closed.'));
  await stopping;
  expect(lines).toEqual([]);
});
