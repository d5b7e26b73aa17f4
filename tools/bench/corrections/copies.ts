import { startDatabase } from '@umbra/embedded-database';
import { Database } from '@umbra/event-store';
import { fillSummaries } from '@umbra/sessions';
import { inLanes } from '../examinees';
import { PROGRAM } from './program';

const CONNECTIONS = 2;

/**
 * Copies the whole streams of a stopped system's sessions under new ids, until it has `size` of
 * them, and marks the copies as consumed. Gives the number of events in the log.
 */
export async function copySessions(data: string, size: number): Promise<number> {
  const postgres = await startDatabase(data, () => undefined);
  const database = await Database.open(postgres.url, { connections: CONNECTIONS, timeoutMs: 0 });
  try {
    await database.query(
      `CREATE TABLE originals AS SELECT *, dense_rank() OVER (ORDER BY stream) AS rank
       FROM events WHERE stream LIKE 'session/%' ORDER BY stream, version`,
    );
    const [{ real }] = await database.query<{ real: number }>(
      'SELECT max(rank) AS real FROM originals',
    );
    // Building an index afterwards is quicker than keeping it up. The primary key stays, as a constraint.
    const indexes = await database.query<{ name: string; definition: string }>(
      `SELECT indexname AS name, indexdef AS definition FROM pg_indexes
       WHERE tablename = 'events' AND indexname <> 'events_pkey'`,
    );
    for (const { name } of indexes) await database.query(`DROP INDEX ${name}`);
    await inLanes(Math.ceil(size / real) - 1, CONNECTIONS, (copy) =>
      database.query(
        `INSERT INTO events (tx, program, stream, version, schema_version, type, packed, with_selection, data)
         SELECT (SELECT log_transaction()), program, 'session/' || md5(stream || $1)::uuid, version, schema_version, type, packed, with_selection,
           CASE type WHEN 'SessionStarted' THEN data || jsonb_build_object('examineeId', md5(stream || $1)) ELSE data END
         FROM originals WHERE rank <= $2`,
        [String(copy), size - real * (copy + 1)],
      ),
    );
    await inLanes(indexes.length, CONNECTIONS, (k) => database.query(indexes[k].definition));
    await database.query('DROP TABLE originals');
    await fillSummaries(database);
    await database.query(
      `UPDATE checkpoints SET (tx, position) = (SELECT tx, position FROM events WHERE program = $1 ORDER BY tx DESC, position DESC LIMIT 1)`,
      [PROGRAM],
    );
    await database.query('VACUUM ANALYZE');
    const [{ count }] = await database.query<{ count: number }>(
      'SELECT count(*) + count(*) FILTER (WHERE with_selection) AS count FROM events',
    );
    return count;
  } finally {
    await database.close();
    await postgres.stop();
  }
}
