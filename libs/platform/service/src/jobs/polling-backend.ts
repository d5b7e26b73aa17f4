import { setTimeout as sleep } from 'node:timers/promises';
import { PostgresConnection, PostgresQueueBackend, type PgPool } from 'bullmq';
import type { JobDatabase } from './job-database';

type Backend = PostgresQueueBackend;

/** How soon an idle worker finds a job that another process added, or tries again after an error. */
const POLL_MS = 1000;

/** BullMQ's own connection remembers a first failure for ever. `JobDatabase` gets ready by itself. */
class SharedConnection extends PostgresConnection {
  constructor(database: JobDatabase) {
    const pool: PgPool & Pick<JobDatabase, 'query'> = {
      query: (text, values) => database.query(text, values),
      connect: () => Promise.reject(new Error('Jobs hold no connection of their own.')),
      end: async () => undefined,
      on: () => pool,
      removeAllListeners: () => pool,
    };
    super(pool);
  }

  override async waitUntilReady(): Promise<void> {}
}

/**
 * BullMQ's PostgreSQL backend without LISTEN, which takes a connection for each worker and does not
 * pass a pooler. A worker polls, and is woken at once for a job that its own process adds.
 */
export class PollingBackend extends PostgresQueueBackend {
  private wakeUp = new AbortController();

  constructor(
    database: JobDatabase,
    name: string,
    options: ConstructorParameters<typeof PostgresQueueBackend>[2],
    private readonly onAdded?: () => void,
  ) {
    super(new SharedConnection(database), name, options);
  }

  /** Ends the worker's wait. If it is not waiting, its next wait ends at once. */
  wake(): void {
    this.wakeUp.abort();
  }

  override async waitForJob(seconds: number): Promise<null> {
    await this.waitUnlessWoken(Math.min(1000 * seconds, POLL_MS));
    return null;
  }

  override addJob(...job: Parameters<Backend['addJob']>): ReturnType<Backend['addJob']> {
    return super.addJob(...job).finally(this.onAdded);
  }

  override addJobs(...jobs: Parameters<Backend['addJobs']>): ReturnType<Backend['addJobs']> {
    return super.addJobs(...jobs).finally(this.onAdded);
  }

  /** After most errors a worker asks again with no pause, which would take the whole processor. */
  override async moveToActive(
    ...request: Parameters<Backend['moveToActive']>
  ): ReturnType<Backend['moveToActive']> {
    try {
      return await super.moveToActive(...request);
    } catch (error) {
      this.emit('unavailable', error);
      await this.waitUnlessWoken(POLL_MS);
      throw error;
    }
  }

  override async close(force?: boolean): Promise<void> {
    await super.close(force);
    this.wake();
  }

  private async waitUnlessWoken(milliseconds: number): Promise<void> {
    await sleep(milliseconds, undefined, { signal: this.wakeUp.signal }).catch(() => undefined);
    if (!this.closing) this.wakeUp = new AbortController();
  }
}
