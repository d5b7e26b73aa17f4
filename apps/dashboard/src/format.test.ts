import {
  alertKind,
  clock,
  counted,
  fixed,
  moment,
  oneLine,
  percent,
  scaled,
  segmentNames,
  signed,
  whole,
} from './format';

afterEach(() => jest.useRealTimers());

test('a missing value is a dash, and zero is not missing', () => {
  const formats = [whole, fixed, scaled, signed, percent];
  expect(formats.map((format) => format(null))).toEqual(['–', '–', '–', '–', '–']);
  expect([fixed(undefined), scaled(undefined), moment(null)]).toEqual(['–', '–', '–']);
  expect(formats.map((format) => format(0))).toEqual(['0', '0.00', '0', '0.00', '0%']);
});

test('a whole number is rounded, with commas between its thousands', () => {
  expect([2.4, 999.5, 1234567].map(whole)).toEqual(['2', '1,000', '1,234,567']);
});

test('a decimal has a true minus sign, unless it rounds to zero', () => {
  expect([1.236, -1.5, -0.006, -0.004].map((value) => fixed(value))).toEqual([
    '1.24',
    '−1.50',
    '−0.01',
    '0.00',
  ]);
  expect([fixed(-0.4, 0), fixed(-0.004, 3)]).toEqual(['0', '−0.004']);
});

test('a scaled score loses the zeros after its point, and no others', () => {
  expect([500, 20.5, 20.05, -10].map(scaled)).toEqual(['500', '20.5', '20.05', '−10']);
});

test('a change has its sign, in the format that is asked for', () => {
  expect([signed(0.25), signed(-0.25), signed(10, scaled)]).toEqual(['+0.25', '−0.25', '+10']);
});

test('a share is shown in percent', () => {
  expect([percent(0.256), percent(0.256, 1), percent(1.2)]).toEqual(['26%', '25.6%', '120%']);
});

test('a pasted reason becomes one line', () => {
  expect(oneLine(' Fire alarm\r\n\tin  room 4\n')).toBe('Fire alarm in room 4');
});

test('only a count of one is singular', () => {
  expect([0, 1, 1200].map((count) => counted(count, 'row'))).toEqual([
    '0 rows',
    '1 row',
    '1,200 rows',
  ]);
  expect(counted(2, 'battery', 'batteries')).toBe('2 batteries');
});

test('a time is local, on a 24-hour clock, and has its date unless it is from today', () => {
  const local = (...parts) => new Date(...parts).toISOString();
  jest.useFakeTimers({ now: new Date(2026, 2, 5, 12) });

  expect(clock(local(2026, 2, 4, 16, 5, 9))).toBe('16:05:09');
  expect(moment(local(2026, 2, 5, 0, 0, 1))).toBe('00:00:01');
  expect(moment(local(2026, 2, 5, 23, 59, 59))).toBe('23:59:59');
  expect(moment(local(2026, 2, 4, 23, 59))).toBe('4 Mar 2026, 23:59');
  expect(moment(local(2025, 2, 5, 12))).toBe('5 Mar 2025, 12:00');
});

test('cuts divide ability into one more segment than there are cuts', () => {
  expect(segmentNames([])).toEqual(['All']);
  expect(segmentNames([0])).toEqual(['≤ 0', '> 0']);
  expect(segmentNames([-1.5, 0, 1])).toEqual(['≤ −1.5', '−1.5 to 0', '0 to 1', '> 1']);
});

test('a kind of alert has a plain label, or else is spelled out', () => {
  expect(['compromise', 'copying-of-answers', 'constructor'].map(alertKind)).toEqual([
    'Possible leak',
    'Copying of answers',
    'Constructor',
  ]);
});
