import { appendAtEnd, streamVersion } from '@umbra/event-store';
import { note, startNoteLog } from '@umbra/service-testing';
import { ProgramStreamCache } from './program-stream-cache';

let database, stop;
beforeAll(async () => {
  ({ database, stop } = await startNoteLog());
});
afterAll(() => stop());

const write = () => appendAtEnd(database, 'p', 'program/p', note('changed'));
const loseLastEvent = async () =>
  database.query(
    `SET LOCAL session_replication_role = replica;
     DELETE FROM events WHERE stream = 'program/p' AND version = ${await streamVersion(database, 'program/p')}`,
  );

test('a value is kept until the last event of its stream is another one', async () => {
  const cache = new ProgramStreamCache(database.continuity);
  let reads = 0;
  const get = (program = 'p', name = 'a') =>
    cache.get(database, program, name, async () => ++reads);
  expect([await get(), await get('q'), await get('p', 'b'), await get()]).toEqual([1, 2, 3, 1]);
  await write();
  expect([await get(), await get(), await get('q')]).toEqual([4, 4, 2]);
  await loseLastEvent();
  await write();
  expect(await get()).toBe(5);
});

test('a value is not kept if the stream changed while it was read', async () => {
  const cache = new ProgramStreamCache(database.continuity);
  await cache.get(database, 'p', 'a', () => write().then(() => 'with the lost event'));
  await loseLastEvent();
  expect(await cache.get(database, 'p', 'a', async () => 'without')).toBe('without');
});
