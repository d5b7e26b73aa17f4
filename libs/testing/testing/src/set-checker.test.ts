import { fieldTestSetFaults } from '.';

const rows = (text) => text.split(' ').map((ID) => ({ ID, STID: /^[A-Z]/.exec(ID)?.[0] }));
const RULES = { operational: rows('P1 P2 Q1 d'), fieldTest: rows('N1 N2 N3 P8 P9 f'), count: 4 };

test.each([
  ['P1 P2 P9 N1 N2 N3 d', []],
  ['P1 P8 P9 P2 f Q1', []],
  ['P1 N1 N2 N3 P2', ['P is split']],
  ['N1 N2 d N3', ['N is split']],
  ['N2 N1 N3', ['N is out of order']],
  ['N1 N3', ['N lacks N2']],
  ['Q1 P8', ['P8 comes without P']],
  ['P1 P8 f N1 N2 N3', ['more than 4 field-test items']],
])('%s', (delivered, faults) => {
  expect(fieldTestSetFaults(delivered.split(' '), RULES)).toEqual(faults);
});
