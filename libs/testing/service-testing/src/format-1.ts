import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { Database, migrate, prepareDatabase } from '@umbra/event-store';
import { MIGRATIONS } from '@umbra/migrations';
import { DataSource } from 'typeorm';

/** Every table of a database of format 1, the consumers' state included, and what that release answered. */
interface StoredDatabase {
  readonly tables: Record<string, object[]>;
  readonly answers: Record<string, object>;
}

/** Fills an empty database as format 1 left it, and brings it up to date. Gives that release's answers, by path. */
export async function restoreFormat1(url: string): Promise<StoredDatabase['answers']> {
  const file = readFileSync('tools/system-tests/stored/database-1.json.gz');
  const stored = JSON.parse(gunzipSync(file).toString()) as StoredDatabase;
  const source = new DataSource({ type: 'postgres', url, migrations: MIGRATIONS.slice(0, 5) });
  await (await source.initialize()).runMigrations();
  await source.transaction(async (manager) => {
    // The rows that triggers wrote are in the fixture too.
    await manager.query('SET LOCAL session_replication_role = replica');
    for (const [table, rows] of Object.entries(stored.tables))
      await manager.query(
        `INSERT INTO ${table} OVERRIDING SYSTEM VALUE SELECT * FROM json_populate_recordset(null::${table}, $1)`,
        [JSON.stringify(rows)],
      );
    await manager.query(
      `SELECT setval(pg_get_serial_sequence('events', 'position'), max(position)) FROM events`,
    );
  });
  await source.destroy();
  const database = await Database.open(url);
  await migrate(database);
  await prepareDatabase(database);
  await database.close();
  return stored.answers;
}
