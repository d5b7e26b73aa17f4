import { randomBytes } from 'node:crypto';
import { run, TEMPLATES, urlOf } from './test-server';

export interface TestDatabase {
  readonly name: string;
  readonly url: string;
  /** Drops the database. */
  stop(): Promise<void>;
}

/** A new database on this Jest worker's PostgreSQL, cloned from a template. */
export async function startTestDatabase(
  template: keyof typeof TEMPLATES = 'migrated',
): Promise<TestDatabase> {
  const { UMBRA_TEST_SERVERS: urls = '', JEST_WORKER_ID: worker } = process.env;
  const server = urls.split(' ')[Number(worker) - 1];
  if (!server) throw new Error('A test with a database must be named NAME.module.test.ts.');
  const name = `test_${randomBytes(6).toString('hex')}`;
  await run(server, `CREATE DATABASE ${name} TEMPLATE ${TEMPLATES[template]} STRATEGY file_copy`);
  return {
    name,
    url: urlOf(server, name),
    stop: () => run(server, `DROP DATABASE ${name} (FORCE)`),
  };
}
