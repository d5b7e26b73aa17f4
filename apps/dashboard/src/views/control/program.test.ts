import { asLocalTime, availabilityInBrief, isClosed } from './program';

const at = (hour) => new Date(2026, 2, 5, hour).toISOString();

beforeEach(() => jest.useFakeTimers({ now: new Date(at(12)) }));
afterEach(() => jest.useRealTimers());

test('a program is open until staff first say otherwise', () => {
  expect([isClosed(undefined), availabilityInBrief(undefined)]).toEqual([false, 'Open']);
});

test.each([
  ['with no times', 'Open', { takesSessions: true }],
  [
    'between its times',
    'Open until 16:00:00',
    { takesSessions: true, opensAt: at(9), closesAt: at(16) },
  ],
  ['that staff have closed', 'Closed', { open: false, closesAt: at(16) }],
  ['before its times', 'Closed until 14:00:00', { opensAt: at(14), closesAt: at(16) }],
  ['before its opening time', 'Closed until 14:00:00', { opensAt: at(14) }],
  ['at its closing time', 'Closed since 12:00:00', { opensAt: at(9), closesAt: at(12) }],
  [
    'whose closing time was saved late',
    'Closed since 11:00:00',
    { closesAt: at(5), since: at(11) },
  ],
  ["closed by a server's clock that is ahead", 'Closed since 13:00:00', { closesAt: at(13) }],
])('a program %s reads "%s"', (_, brief, changes) => {
  const availability = {
    open: true,
    takesSessions: false,
    opensAt: null,
    closesAt: null,
    ...changes,
  };
  expect(availabilityInBrief(availability)).toBe(brief);
  expect(isClosed(availability)).toBe(brief.startsWith('Closed'));
});

test('a field shows a time in the local zone, to the minute', () => {
  expect(asLocalTime(new Date(2026, 0, 1, 0, 15, 40).toISOString())).toBe('2026-01-01T00:15');
  expect(asLocalTime(new Date(2026, 6, 1, 23, 45).toISOString())).toBe('2026-07-01T23:45');
  expect(asLocalTime(null)).toBe('');
});
