import pg from 'pg';
import { DataSource, type DataSourceOptions, type QueryRunner } from 'typeorm';
import { DatabaseUnavailableError, detectOutage } from './unavailable';

export interface ConnectionOptions {
  readonly connections?: number;
  /**
   * The default is short, so that a request fails quickly when the database does not answer. 0
   * means no limit.
   */
  readonly timeoutMs?: number;
  readonly entities?: DataSourceOptions['entities'];
  readonly migrations?: DataSourceOptions['migrations'];
}

/** How long closing waits for statements that are still running. */
const CLOSE_MS = 1500;

const behindPooler = new WeakSet<DataSource>();

/** Counts and positions are far below 2^53, so a bigint can be a plain number. */
const types: pg.CustomTypesConfig = {
  getTypeParser: ((id: number, format?: 'text') =>
    id === pg.types.builtins.INT8
      ? Number
      : (pg.types.getTypeParser(id, format) as unknown)) as pg.CustomTypesConfig['getTypeParser'],
};

/** Makes repositories report an outage as plain SQL does, so that callers handle one kind of error. */
class OutageAwareDataSource extends DataSource {
  readonly clients = new Set<pg.Client>();

  /** A pool waits for every statement before it ends, so a stuck one would hold up the shutdown. */
  override async destroy(): Promise<void> {
    const cutOff = setTimeout(() => {
      for (const client of this.clients) client.connection.stream.destroy();
    }, CLOSE_MS);
    await super.destroy().finally(() => clearTimeout(cutOff));
  }

  override createQueryRunner(...options: Parameters<DataSource['createQueryRunner']>): QueryRunner {
    const runner = super.createQueryRunner(...options);
    const query = runner.query.bind(runner) as (...args: unknown[]) => Promise<unknown>;
    runner.query = (async (...args: unknown[]) => {
      const client = (await detectOutage(runner.connect())) as pg.Client;
      return detectOutage(query(...args)).catch((error: unknown) => {
        if (error instanceof DatabaseUnavailableError) discard(client);
        throw error;
      });
    }) as QueryRunner['query'];
    return runner;
  }
}

/** After a timeout the connection may still be busy. The pool drops one that is ending. */
export function discard(client: pg.Client): void {
  client.end().catch(() => undefined);
}

/** Whether the data source's connections go to a pooler, such as PgBouncer, instead of PostgreSQL itself. */
export function isBehindPooler(dataSource: DataSource): boolean {
  return behindPooler.has(dataSource);
}

/** A pooler makes up the process id that it tells a new client. */
async function reachesPooler(client: pg.ClientBase): Promise<boolean> {
  const { rows } = await client.query<{ pid: number }>('SELECT pg_backend_pid() AS pid');
  return rows[0].pid !== (client as pg.ClientBase & { processID: number }).processID;
}

/** These are for a direct connection only. Behind a pooler they would go to another client. */
async function applySessionSettings(client: pg.ClientBase): Promise<void> {
  await client.query(
    `SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'`,
  );
  // Without this, a statement that timed out here keeps its place among the server's connections.
  await client.query(`SET client_connection_check_interval = '1s'`).catch((error: unknown) => {
    // Servers before version 14, and those on Windows, lack the setting.
    if (!(error instanceof pg.DatabaseError)) throw error;
  });
}

/** One pool of connections, which TypeORM's repositories and plain SQL share. */
export function openDataSource(
  url: string,
  { connections = 12, timeoutMs = 3000, entities = [], migrations = [] }: ConnectionOptions = {},
): Promise<DataSource> {
  // A pooler refuses any server setting here, apart from a few such as the application's name.
  const pool: pg.PoolConfig = {
    application_name: 'umbra',
    max: connections,
    types,
    keepAlive: true,
    idleTimeoutMillis: 60_000,
    connectionTimeoutMillis: timeoutMs || 10_000,
    query_timeout: timeoutMs,
    // oxlint-disable-next-line typescript/no-misused-promises -- pg awaits it, whatever its types say
    onConnect: async (client) => {
      // A lost connection fails its own query. Without a listener, it would also end the process.
      client.on('error', () => undefined);
      dataSource.clients.add(client as pg.Client);
      client.once('end', () => dataSource.clients.delete(client as pg.Client));
      if (await reachesPooler(client)) behindPooler.add(dataSource);
      else await applySessionSettings(client);
    },
  };
  const dataSource: OutageAwareDataSource = new OutageAwareDataSource({
    type: 'postgres',
    driver: pg,
    entities,
    migrations,
    installExtensions: false,
    poolErrorHandler: () => undefined,
    // pg reads the URL itself. TypeORM's own parser knows fewer of its forms.
    extra: { ...pool, connectionString: url },
  });
  return detectOutage(dataSource.initialize());
}
