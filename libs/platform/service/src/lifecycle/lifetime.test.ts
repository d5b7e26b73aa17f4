import { Lifetime, withLifetime } from './lifetime';

const never = () => new Promise(() => undefined);
const failing = () => Promise.reject(new Error('It failed.'));

function lifetimeOf(...steps) {
  const lifetime = new Lifetime();
  for (const step of steps) lifetime.defer(step);
  return lifetime;
}

beforeEach(() => jest.useFakeTimers());
afterEach(() => {
  jest.useRealTimers();
  jest.restoreAllMocks();
});

test('shutdown steps run once, one at a time, in reverse order', async () => {
  const stopped = [];
  const step = (name, milliseconds) => async () => {
    await new Promise((resolve) => setTimeout(resolve, milliseconds));
    stopped.push(name);
  };
  const lifetime = lifetimeOf(step('database', 10), step('server', 500));
  const ending = lifetime.end();
  await jest.advanceTimersByTimeAsync(510);

  expect([await ending, await lifetime.end()]).toEqual([true, true]);
  expect(stopped).toEqual(['server', 'database']);
  expect(jest.getTimerCount()).toBe(0);
});

test('a step that fails is reported, and the others still run', async () => {
  const last = jest.fn(async () => undefined);
  expect(await lifetimeOf(last, failing).end()).toBe(false);
  expect(last).toHaveBeenCalled();
});

test('a step that hangs is given up after eight seconds', async () => {
  const last = jest.fn(async () => undefined);
  const ending = lifetimeOf(last, never).end();
  await jest.advanceTimersByTimeAsync(7999);
  expect(last).not.toHaveBeenCalled();
  await jest.advanceTimersByTimeAsync(1);
  expect(last).toHaveBeenCalled();
  expect(await ending).toBe(false);
});

describe('a command', () => {
  let handlers, exit;

  // The real ones would keep Jest's own process from being interrupted, or end it.
  beforeEach(() => {
    handlers = {};
    jest.spyOn(process, 'on').mockImplementation((signal, handler) => (handlers[signal] = handler));
    exit = jest.spyOn(process, 'exit').mockImplementation(() => undefined);
  });

  test('that fails stops what it started, and passes its error on', async () => {
    const stop = jest.fn(async () => undefined);
    const running = withLifetime((lifetime) => {
      lifetime.defer(stop);
      return failing();
    });
    await expect(running).rejects.toThrow('It failed.');
    await jest.runAllTimersAsync();
    expect(stop).toHaveBeenCalled();
    expect(exit).not.toHaveBeenCalled();
  });

  test('that cannot stop one of its parts ends the process', async () => {
    await withLifetime(async (lifetime) => lifetime.defer(failing));
    await jest.runAllTimersAsync();
    expect(exit).toHaveBeenCalled();
  });

  test.each(['SIGINT', 'SIGTERM', 'SIGHUP'])(
    'stops on %s, and lingers for two seconds at most',
    async (signal) => {
      const stop = jest.fn(async () => undefined);
      const running = withLifetime((lifetime, signalled) => {
        lifetime.defer(stop);
        return signalled;
      });
      await jest.runAllTimersAsync();
      expect(stop).not.toHaveBeenCalled();

      handlers[signal]();
      await running;
      await jest.advanceTimersByTimeAsync(1999);
      expect(stop).toHaveBeenCalled();
      expect(exit).not.toHaveBeenCalled();
      await jest.advanceTimersByTimeAsync(1);
      expect(exit).toHaveBeenCalled();
    },
  );
});
