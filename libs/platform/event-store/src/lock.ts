import type { Sql } from './database';

/** Makes other transactions that take a lock of this name wait until this one has ended. */
export async function lock(sql: Sql, name: string): Promise<void> {
  await sql.query('SELECT pg_advisory_xact_lock(hashtextextended($1, 0))', [name]);
}
