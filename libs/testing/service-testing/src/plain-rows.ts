import { readStream, type Database } from '@umbra/event-store';

/**
 * Stores a stream again as the first release would have: each event in a row of its own, with all
 * of it in `data`. A test can then alter any field with SQL.
 */
export async function storeAsPlainRows(database: Database, stream: string): Promise<void> {
  const events = await readStream(database, stream);
  await database.transaction(async (sql) => {
    await sql.query('SET LOCAL session_replication_role = replica');
    await sql.query(
      `INSERT INTO events (position, tx, recorded_at, program, stream, version, schema_version, type, data)
       OVERRIDING SYSTEM VALUE
       SELECT position, tx, recorded_at, program, stream, version + 1, schema_version, 'ItemSelected', '{}'
       FROM events WHERE stream = $1 AND with_selection`,
      [stream],
    );
    await sql.query(
      `UPDATE events SET data = plain.data, packed = NULL, with_selection = false
       FROM jsonb_to_recordset($2) AS plain (version integer, data jsonb)
       WHERE stream = $1 AND events.version = plain.version`,
      [stream, JSON.stringify(events)],
    );
  });
}
