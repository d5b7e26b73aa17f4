import { append, Database, type Consumer, type Sql } from '@umbra/event-store';
import type { NewEvent } from '@umbra/events';
import { startTestDatabase } from './test-database';

/** An event that carries only a text, for tests of the log that do not care what its events mean. */
export function note(text: string): NewEvent {
  return { type: 'ProgramWarmUpFailed', data: { version: 1, reason: text } };
}

/** Gives a migrated database the programs "p" and "q", and the table that `noteRecorder` writes. */
export async function openNoteLog(url: string): Promise<Database> {
  const database = await Database.open(url, { timeoutMs: 30_000 });
  await database.query(
    'CREATE TABLE seen (n serial, program text, note text, already_seen boolean, state_version text)',
  );
  const data = {
    version: 1,
    digest: '',
    files: [],
    settings: {},
    itemIds: [],
    stimulusIds: [],
    length: 1,
    publishedBy: null,
  };
  for (const program of ['p', 'q'])
    await append(database, { program, stream: `program/${program}`, expected: 0 }, [
      { type: 'ProgramPublished', data },
    ]);
  return database;
}

/** The same in a new database, which `stop` drops. */
export async function startNoteLog(): Promise<{ database: Database; stop: () => Promise<void> }> {
  const postgres = await startTestDatabase();
  const database = await openNoteLog(postgres.url);
  return { database, stop: () => database.close().then(postgres.stop) };
}

/** A consumer that copies each note into the table `seen`, and then fails if the note is `poison`. */
export function noteRecorder({ stateVersion = '1', poison = 'poison' } = {}): Consumer {
  return {
    name: 'recorder',
    stateVersion,
    types: ['ProgramWarmUpFailed'],
    pauseMs: 0,
    async handle(sql, program, events, { alreadySeen }) {
      const notes = events.flatMap(({ type, data }) =>
        type === 'ProgramWarmUpFailed' ? [data.reason] : [],
      );
      await sql.query(
        'INSERT INTO seen (program, note, already_seen, state_version) SELECT $1, unnest($2::text[]), $3, $4',
        [program, notes, alreadySeen, stateVersion],
      );
      if (notes.includes(poison)) throw new Error('cannot digest');
    },
    async reset(sql, program) {
      await sql.query('DELETE FROM seen WHERE program = $1', [program]);
    },
  };
}

/** The notes that `noteRecorder` has copied, in order. */
export async function recordedNotes(sql: Sql, program = 'p'): Promise<string[]> {
  const rows = await sql.query<{ note: string }>(
    'SELECT note FROM seen WHERE program = $1 ORDER BY n',
    [program],
  );
  return rows.map((row) => row.note);
}
