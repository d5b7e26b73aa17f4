import { setFaults } from './set-checks';

const PROGRAM = {
  itemIds: ['P1', 'P2', 'd'],
  fieldTest: {
    items: ['N1', 'N2', 'N3', 'P9'].map((id) => ({ id })),
    sets: [
      { id: 'N', items: [0, 1, 2], stimulus: -1 },
      { id: 'P', items: [3], stimulus: 0 },
    ],
  },
};

test.each([
  ['P1 P2 P9 N1 N2 N3 d', null],
  ['P1 N1 N3 d', null],
  ['P1 N1', null],
  ['P1 N1 N2 d', /lacks its item "N3"/],
  ['N2 N3 d', /lacks its item "N1"/],
  ['N1 N3 N2', /out of order/],
  ['N1 N2 d N3', /not together/],
  ['P1 N1 N2 N3 P2', /inside the passage "P"/],
  ['P1 P2 d P9', /without its passage/],
])('a test of %s, whose N2 was retracted', async (ids, fault) => {
  const shown = ids
    .split(' ')
    .map((itemId) => ({ itemId, stimulusId: itemId === 'd' ? null : itemId[0] }));
  const session = { shown, start: {}, withdrawn: [], ending: null };
  expect(await setFaults(PROGRAM, session, async (id) => id === 'N2')).toEqual(
    fault ? [expect.stringMatching(fault)] : [],
  );
});
