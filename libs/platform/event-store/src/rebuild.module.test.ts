import { note, noteRecorder, recordedNotes, startNoteLog } from '@umbra/service-testing';
import {
  announceStateVersion,
  append,
  Inbox,
  InvalidStateError,
  readLog,
  rebuildsInProgress,
} from '.';

// With the event that publishes the program, the old notes fill two pages and part of a third.
const OLD = [...Array(2400).keys()].map(String);

let database, stop, published;
beforeEach(async () => {
  ({ database, stop } = await startNoteLog());
  published = [];
  await write(OLD);
  await drain(await replica('1'));
  published = [];
});
afterEach(() => stop());

const write = (notes) =>
  append(database, { program: 'p', stream: notes[0], expected: 0 }, notes.map(note));

/** Its output is always due, and is the number of notes in the state. */
async function replica(stateVersion, change = () => ({})) {
  const recorder = noteRecorder({ stateVersion });
  const output = {
    due: async () => ['p'],
    publish: async (sql) => void published.push((await recordedNotes(sql)).length),
  };
  await announceStateVersion(database, recorder);
  return new Inbox(database, { ...recorder, output, ...change(recorder) });
}

async function drain(inbox) {
  for (let page = 0; page < 5; page++) await inbox.pull('p');
}

const versionsInState = async () =>
  (await database.query('SELECT DISTINCT state_version FROM seen')).map((row) => row.state_version);
const unseenNotes = async () =>
  (await database.query('SELECT note FROM seen WHERE NOT already_seen ORDER BY n')).map(
    (row) => row.note,
  );

test('a new version rebuilds page by page, shows its progress, and publishes only at the end', async () => {
  await write(['new']);
  const inbox = await replica('2');
  for (const eventsRead of [0, 1000, 2000]) {
    await inbox.continueRebuilds();
    await inbox.publishDueOutput();
    expect(await rebuildsInProgress(database)).toEqual([
      { consumer: 'recorder', program: 'p', eventsRead, eventsTotal: 2401 },
    ]);
  }
  expect(published).toEqual([]);

  await inbox.continueRebuilds();
  expect(await rebuildsInProgress(database)).toEqual([]);
  expect(published).toEqual([2401]);
  expect(await recordedNotes(database)).toEqual([...OLD, 'new']);
  expect(await versionsInState()).toEqual(['2']);
  expect(await unseenNotes()).toEqual(['new']);
});

test('the same version rebuilds nothing', async () => {
  await drain(await replica('1'));
  expect(await unseenNotes()).toEqual(OLD);
});

test('another replica finishes a rebuild whose connection was killed in the middle of a page', async () => {
  const dying = await replica('2', (recorder) => ({
    async handle(sql, program, events, batch) {
      await recorder.handle(sql, program, events, batch);
      if (events[0].data.reason !== '0')
        await sql.query('SELECT pg_terminate_backend(pg_backend_pid())');
    },
  }));
  await expect(drain(dying)).rejects.toThrow(/not available/);
  expect(await rebuildsInProgress(database)).toMatchObject([{ eventsRead: 1000 }]);

  const survivors = [await replica('2'), await replica('2')];
  for (let page = 0; page < 5; page++)
    await Promise.all(survivors.map((inbox) => inbox.continueRebuilds()));
  expect(await rebuildsInProgress(database)).toEqual([]);
  expect(await recordedNotes(database)).toEqual(OLD);
  expect(await unseenNotes()).toEqual([]);
  expect(new Set(published)).toEqual(new Set([2400]));
});

test('a rebuild that starts again does not take unpublished events for old ones', async () => {
  const later = [...Array(1000).keys()].map((k) => `later ${k}`);
  await write(later);
  const second = await replica('2');
  for (let step = 0; step < 4; step++) await second.pull('p');
  expect(await rebuildsInProgress(database)).toMatchObject([{ eventsRead: 3000 }]);
  await drain(await replica('3'));
  expect(await unseenNotes()).toEqual(later);
});

test('invalid state is rebuilt, and parks no event', async () => {
  await database.query(`UPDATE seen SET note = 'corrupt' WHERE note = '7'`);
  await write(['new']);
  const inbox = await replica('1', (recorder) => ({
    async handle(sql, ...rest) {
      if ((await recordedNotes(sql)).includes('corrupt')) throw new InvalidStateError('corrupt');
      await recorder.handle(sql, ...rest);
    },
  }));
  await drain(inbox);
  expect(await recordedNotes(database)).toEqual([...OLD, 'new']);
  expect(await unseenNotes()).toEqual(['new']);
  expect(await database.query('SELECT FROM parked_events')).toEqual([]);
});

test('a consumer that always finds its state invalid stops rebuilding at full speed', async () => {
  await write(['new']);
  let resets = 0;
  const inbox = await replica('1', () => ({
    handle: () => Promise.reject(new InvalidStateError('always')),
    reset: async () => void resets++,
  }));
  for (let step = 0; step < 20; step++) await inbox.pull('p');
  expect([resets, published]).toEqual([3, []]);
});

test('in a rolling upgrade the older replica stands aside, and after a rollback it takes the state back', async () => {
  const newer = await replica('0 sorts before 1');
  // An older replica that restarts during the upgrade is still the older one.
  const older = await replica('1');
  for (let step = 0; step < 5; step++)
    for (const inbox of [newer, older]) await inbox.continueRebuilds();
  await write(['new']);
  const [message] = await readLog(
    database,
    'p',
    (await database.query('SELECT tx, position FROM checkpoints'))[0],
  );
  expect(await older.push('p', [message])).toBe(false);
  await newer.continueRebuilds();
  expect(await recordedNotes(database)).toEqual([...OLD, 'new']);
  expect(await versionsInState()).toEqual(['0 sorts before 1']);

  await database.query(
    `UPDATE consumer_versions SET last_seen_at = now() - interval '1 min' WHERE state_version <> '1'`,
  );
  await drain(older);
  expect(await recordedNotes(database)).toEqual([...OLD, 'new']);
  expect(await versionsInState()).toEqual(['1']);
});

test('a message that arrives during a rebuild is not lost', async () => {
  const [checkpoint] = await database.query('SELECT tx, position FROM checkpoints');
  const inbox = await replica('2');
  for (let step = 0; step < 3; step++) await inbox.continueRebuilds();
  await write(['new']);
  expect(await inbox.push('p', await readLog(database, 'p', checkpoint))).toBe(true);
  await inbox.continueRebuilds();
  expect(await recordedNotes(database)).toEqual([...OLD, 'new']);
});

test('a replay ends a rebuild, takes every event as new, and publishes nothing', async () => {
  const inbox = await replica('2');
  for (let step = 0; step < 2; step++) await inbox.continueRebuilds();
  expect(await inbox.replay('p')).toBe(2401);
  expect([await rebuildsInProgress(database), published]).toEqual([[], []]);
  await drain(inbox);
  expect(await unseenNotes()).toEqual(OLD);
});
