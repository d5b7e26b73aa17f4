import { KafkaFallback } from './kafka-fallback';

let fallback, lines;
beforeEach(() => {
  jest.useFakeTimers();
  lines = [];
  const write = (...parts) => lines.push(parts.at(-1));
  fallback = new KafkaFallback('counts', { info: write, warn: write }, 2000);
});
afterEach(() => jest.useRealTimers());

test('while Kafka works, only an event that is late comes from the log', () => {
  expect([0, 2, 2.001].map((seconds) => fallback.isNeededFor({ seconds }))).toEqual([
    false,
    false,
    true,
  ]);
  expect(fallback.reason).toBeNull();
});

test('lateness is reported until 10 s after the last late event, with one warning', () => {
  for (let k = 0; k < 3; k++) {
    fallback.recordUse();
    jest.advanceTimersByTime(9999);
    expect(fallback.reason).toMatch(/late/);
  }
  expect(lines).toEqual([expect.stringMatching(/^counts is reading from the log.*late/)]);
  jest.advanceTimersByTime(1);
  expect(fallback.reason).toBeNull();
  fallback.recordUse();
  expect(lines).toHaveLength(2);
});

test('after a failure every event comes from the log, until Kafka answers again', () => {
  fallback.recordFailure('it cannot read', new Error('refused'));
  fallback.recordUse();
  expect([fallback.isNeededFor({ seconds: 0 }), fallback.reason]).toEqual([true, 'it cannot read']);
  fallback.recordFetch();
  expect([fallback.isNeededFor({ seconds: 0 }), fallback.reason]).toEqual([false, null]);
});

test('each change is logged once, however often it is recorded', () => {
  const fail = (message) => fallback.recordFailure(`of ${message}`, new Error(message));
  const fetch = () => fallback.recordFetch();
  for (const record of [fetch, () => fail('one'), () => fail('two'), fetch]) {
    record();
    record();
  }
  expect(lines).toEqual([
    'counts is reading from Kafka',
    'counts is reading from the log, because of one',
    'counts is reading from the log, because of two',
    'counts is reading from Kafka',
  ]);
});
