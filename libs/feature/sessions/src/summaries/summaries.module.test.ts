import { Database, migrate } from '@umbra/event-store';
import { STAFF_ACTION_TYPES, typesWithText } from '@umbra/events';
import { MIGRATIONS } from '@umbra/migrations';
import { startTestDatabase } from '@umbra/service-testing';
import { DataSource } from 'typeorm';
import { listEndedSessionsWithItem } from '../reading/sessions-with-item';
import { idleSessions } from './idle-sessions';
import { fillSummaries } from './rebuild-summaries';

// Half of the sessions get their summaries from the migration, and half from `summaryOf`.

const versions = new Map();
let postgres, database;

function write(program, stream, type, data, minutesAgo = 0) {
  versions.set(stream, (versions.get(stream) ?? 0) + 1);
  return database.query(
    `INSERT INTO events (program, stream, version, schema_version, type, data, recorded_at)
     VALUES ($1, $2, $3, 1, $4, $5, now() - make_interval(mins => $6))`,
    [program, stream, versions.get(stream), type, data, minutesAgo],
  );
}

/** Each session's events, with how many minutes ago they were and the idle time that they set. */
const SESSIONS = {
  idle: [['SessionStarted', 61, 60]],
  young: [['SessionStarted', 59, 60]],
  busy: [
    ['SessionStarted', 200, 60],
    ['AnswerSaved', 59],
  ],
  'idle-in-pause': [
    ['SessionStarted', 30, 60],
    ['SessionPaused', 11, 10],
  ],
  'idle-again': [
    ['SessionStarted', 300, 60],
    ['SessionAbandoned', 200],
    ['SessionReopened', 61, 60],
  ],
  resumed: [
    ['SessionStarted', 300, 60],
    ['SessionPaused', 290, 10],
    ['SessionResumed', 59, 60],
  ],
};

const report = (provisional) => ({ report: { result: { provisional } } });
/** The events after a start, of sessions that are marked or once were. */
const MARKED = {
  provisional: [['SessionCompleted', report(true)]],
  settled: [
    ['SessionCompleted', report(true)],
    ['ResultRevised', report(false)],
  ],
  reopened: [['SessionPaused'], ['SessionAbandoned', report(true)], ['SessionReopened']],
  'ended in a pause': [['SessionPaused'], ['SessionAbandoned']],
  invalidated: [['SessionInvalidated'], ['SessionCompleted', { invalidated: true }]],
  reinstated: [['SessionInvalidated'], ['SessionReinstated']],
};

async function writeSessions(when) {
  for (const [name, events] of Object.entries(MARKED))
    for (const [type, data] of [['SessionStarted'], ...events])
      await write('p', `session/${when} marked ${name}`, type, {
        programVersion: 1,
        idleSeconds: 1e6,
        ...data,
      });
  for (const [name, events] of Object.entries(SESSIONS))
    for (const [type, minutesAgo, idleMinutes = 0] of events) {
      const data = { examineeId: name, programVersion: 1, idleSeconds: 60 * idleMinutes };
      await write('p', `session/${when} ${name}`, type, data, minutesAgo);
    }
}

beforeAll(async () => {
  postgres = await startTestDatabase('empty');
  const { url } = postgres;
  const migrations = MIGRATIONS.slice(
    0,
    MIGRATIONS.findIndex(({ id }) => id.startsWith('Growth')),
  );
  const source = await new DataSource({ type: 'postgres', url, migrations }).initialize();
  await source.runMigrations().finally(() => source.destroy());
  database = await Database.open(url, { timeoutMs: 0 });

  for (const program of ['p', 'r'])
    await write(program, `program/${program}`, 'ProgramPublished', {});
  await writeSessions('before');
  await migrate(database);
  await writeSessions('after');
  await fillSummaries(database);
});
afterAll(async () => {
  await database?.close();
  await postgres.stop();
});

test('the idle sessions are found, and only those older than their idle time are looked up', async () => {
  await database.query('UPDATE availability SET confirmed_at = now()');
  const both = (...names) =>
    ['after', 'before'].flatMap((when) => names.map((one) => `${when} ${one}`));
  const idle = await idleSessions(database, { graceSeconds: 0, uptimeSeconds: 1 });
  expect(idle.map(({ id }) => id).sort()).toEqual(both('idle', 'idle-again', 'idle-in-pause'));
  const old = await database.query(
    'SELECT substr(stream, 9) AS id FROM session_summaries WHERE now() - idle_set_at > idle ORDER BY 1',
  );
  expect(old.map(({ id }) => id)).toEqual(both('busy', 'idle', 'idle-again', 'idle-in-pause'));
});

test("an item's ended sessions leave out an ending that was undone", async () => {
  const histories = {
    ended: ['SessionCompleted', 'SessionInvalidated'],
    reopened: ['SessionAbandoned', 'SessionReopened'],
    again: ['SessionAbandoned', 'SessionReopened', 'SessionCompleted'],
  };
  const data = { programVersion: 1, idleSeconds: 1e6, itemIds: ['a'] };
  for (const [id, types] of Object.entries(histories))
    for (const type of ['SessionStarted', ...types]) await write('r', `session/${id}`, type, data);
  await fillSummaries(database);
  const page = { from: 'ended', inclusive: true, limit: 9 };
  expect((await listEndedSessionsWithItem(database, 'r', 'a', page)).rows).toEqual([
    'ended',
    'again',
  ]);
});

test('the migration has written what `summaryOf` gives', async () => {
  const rows = () => database.query('SELECT t::text FROM session_summaries t ORDER BY 1');
  const migrated = await rows();
  const marked = (mark) =>
    database.query(
      `SELECT substr(stream, 16) AS id FROM session_summaries WHERE ${mark} AND stream LIKE 'session/before%'`,
    );
  expect(await Promise.all(['paused', 'provisional', 'invalidated'].map(marked))).toEqual([
    [{ id: 'idle-in-pause' }],
    [{ id: 'marked provisional' }],
    [{ id: 'marked invalidated' }],
  ]);
  await database.query('TRUNCATE session_summaries');
  await fillSummaries(database);
  expect(await rows()).toEqual(migrated);
});

test('the index that staff actions and erasures search holds every type of event that they look for', async () => {
  const types = [...STAFF_ACTION_TYPES, ...typesWithText('free')];
  expect(
    await database.query('SELECT type FROM unnest($1::text[]) type WHERE is_routine_event(type)', [
      types,
    ]),
  ).toEqual([]);
});
