import { readRows } from './read-rows';

const ALL = [...Array(2300).keys()];
const source = {
  read: async ({ after = 0, limit }) => [
    ALL.slice(after, after + limit),
    after + limit < ALL.length ? after + limit : null,
  ],
};

test.each([
  [200, 200, true],
  [1200, 1200, true],
  [2300, 2300, false],
  [100_000, 2300, false],
])('asked for %d rows of a long list, it gives the first %d', async (wanted, count, hasMore) => {
  expect(await readRows(source, wanted)).toMatchObject({ rows: ALL.slice(0, count), hasMore });
});
