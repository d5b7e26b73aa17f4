import { RateLimits } from './rate-limits';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

test("a key's requests are refused past its rate, until the next second", async () => {
  const limits = new RateLimits();
  const send = async (count, key) => {
    for (let k = 0; k < count; k++) await limits.request(key);
  };
  await send(10_000, 'a');
  await expect(send(1, 'a')).rejects.toThrow(/at most 10000 requests a second/);
  await send(1, 'b');
  jest.advanceTimersByTime(1000);
  await send(10_000, 'a');
  await expect(send(1, 'a')).rejects.toMatchObject({ status: 429 });
});

test('an address with too many wrong keys is told how long to wait', async () => {
  const limits = new RateLimits();
  for (let k = 0; k < 300; k++) await limits.failedSignIn('here');
  jest.advanceTimersByTime(20_000);

  await expect(limits.failedSignIn('here')).rejects.toMatchObject({
    status: 429,
    retryAfterSeconds: 40,
  });
  await limits.failedSignIn('elsewhere');
  jest.advanceTimersByTime(40_000);
  await limits.failedSignIn('here');
});
