import { exportLog, type Database } from '@umbra/event-store';

/** The tables of every schema that hold the text, and "backup" if a new backup does. */
export async function placesHolding(database: Database, text: string): Promise<string[]> {
  const places: string[] = [];
  for (const { name } of await database.query<{ name: string }>(
    `SELECT format('%I.%I', schemaname, tablename) AS name FROM pg_tables
     WHERE schemaname NOT IN ('pg_catalog', 'information_schema') ORDER BY 1`,
  )) {
    const holds = `SELECT FROM ${name} t WHERE strpos(to_jsonb(t)::text, $1) > 0`;
    if ((await database.query(holds, [text])).length > 0) places.push(name);
  }
  let backup = '';
  await exportLog(database, async (part) => void (backup += part));
  return backup.includes(text) ? [...places, 'backup'] : places;
}
