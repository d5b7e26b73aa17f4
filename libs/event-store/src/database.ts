import pg from 'pg';

/** A database, or a transaction in it. A statement with a name is prepared once a connection. */
export interface Sql {
  query<Row>(text: string, values?: readonly unknown[], name?: string): Promise<Row[]>;
}

/** The database did not answer. What was asked of it may or may not have happened. */
export class DatabaseAway extends Error {}

/** Connection, rollback, resource, shutdown and system errors, and a server turned read-only. */
const PASSING = /^(08|40|53|57|58|25006|25P03|55P03|28|3D)/;

async function orAway<T>(result: Promise<T>): Promise<T> {
  try {
    return await result;
  } catch (error) {
    if (error instanceof pg.DatabaseError && !PASSING.test(error.code ?? '')) throw error;
    const { message, code } = error as NodeJS.ErrnoException;
    throw new DatabaseAway(`The database is not available: ${message || code}`, { cause: error });
  }
}

const types: pg.CustomTypesConfig = {
  getTypeParser: ((id: number, format?: 'text') =>
    id === pg.types.builtins.INT8
      ? Number
      : (pg.types.getTypeParser(id, format) as unknown)) as pg.CustomTypesConfig['getTypeParser'],
};

function over(client: pg.Pool | pg.PoolClient): Sql {
  return {
    query: async <Row>(text: string, values: readonly unknown[] = [], name?: string) =>
      (await orAway(client.query({ text, values: [...values], name }))).rows as Row[],
  };
}

export class Database implements Sql {
  readonly query: Sql['query'];
  private readonly pool: pg.Pool;

  /** The short default patience is what makes a refusal prompt. 0 waits for as long as it takes. */
  constructor(
    readonly url: string,
    { connections = 12, patienceMs = 3000 } = {},
  ) {
    this.pool = new pg.Pool({
      connectionString: url,
      application_name: 'umbra',
      max: connections,
      types,
      keepAlive: true,
      idleTimeoutMillis: 60_000,
      connectionTimeoutMillis: patienceMs || 10_000,
      query_timeout: patienceMs,
      // An open transaction holds every consumer back.
      idle_in_transaction_session_timeout: 60_000,
      // Acknowledged must mean durable, whatever the server's default. Stronger levels stay.
      // eslint-disable-next-line @typescript-eslint/no-misused-promises -- pg awaits it, whatever its types say
      onConnect: async (client) => {
        await client.query(
          `SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'`,
        );
      },
    });
    // A lost connection fails its own query. Unheard, the event would also end the process.
    this.pool
      .on('error', () => undefined)
      .on('connect', (client) => client.on('error', () => undefined));
    this.query = over(this.pool).query;
  }

  async transaction<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    const client = await orAway(this.pool.connect());
    const sql = over(client);
    let broken = false;
    try {
      await sql.query('BEGIN');
      const result = await work(sql);
      await sql.query('COMMIT');
      return result;
    } catch (error) {
      broken =
        error instanceof DatabaseAway ||
        (await sql.query('ROLLBACK').then(
          () => false,
          () => true,
        ));
      throw error;
    } finally {
      client.release(broken);
    }
  }

  close(): Promise<void> {
    return this.pool.end();
  }
}
