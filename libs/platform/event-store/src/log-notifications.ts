import { EventEmitter, once } from 'node:events';
import pg from 'pg';
import { discard } from './data-source';
import type { Database } from './database';

const CHANNEL = 'umbra_events';
const GATHER_MS = 200;

/**
 * Tells those who follow the log that it has grown. It is only a hint: they also poll.
 * A pooler cannot carry LISTEN, so behind one a process hears only of its own appends.
 */
export class LogNotifications {
  private readonly heard = new EventEmitter().setMaxListeners(0);
  private listener: pg.Client | null = null;
  private pending: NodeJS.Timeout | null = null;
  private closed = false;
  /** The number of notifications received so far. */
  count = 0;

  constructor(private readonly database: Database) {}

  /** Call after a commit. A NOTIFY inside each one would make all commits queue for one lock. */
  announce(): void {
    if (this.closed) return;
    this.pending ??= setTimeout(() => {
      this.pending = null;
      if (this.database.isBehindPooler) this.hear();
      this.database.query(`NOTIFY ${CHANNEL}`).catch(() => undefined);
    }, GATHER_MS);
  }

  /** Returns once more than `count` notifications have been received, or the time is up, or the signal aborts. */
  async after(count: number, milliseconds: number, signal: AbortSignal): Promise<void> {
    if (this.count > count || signal.aborted) return;
    this.listen();
    const wait = new AbortController();
    const giveUp = (): void => wait.abort();
    const timer = setTimeout(giveUp, milliseconds);
    signal.addEventListener('abort', giveUp);
    await once(this.heard, CHANNEL, { signal: wait.signal }).catch(() => undefined);
    clearTimeout(timer);
    signal.removeEventListener('abort', giveUp);
  }

  async close(): Promise<void> {
    this.closed = true;
    if (this.pending) clearTimeout(this.pending);
    const { listener } = this;
    if (!listener) return;
    // Destroy the socket, because a graceful close would wait for ever on a server that hangs.
    discard(listener);
    listener.connection.stream.destroy();
  }

  private hear(): void {
    this.count++;
    this.heard.emit(CHANNEL);
  }

  private listen(): void {
    if (this.listener || this.closed || this.database.isBehindPooler) return;
    const client = new pg.Client({
      connectionString: this.database.url,
      application_name: 'umbra',
      keepAlive: true,
      connectionTimeoutMillis: 3000,
    });
    const drop = (): void => {
      if (this.listener === client) this.listener = null;
      discard(client);
    };
    this.listener = client;
    client.on('error', drop).on('notification', () => this.hear());
    client
      .connect()
      .then(() => client.query(`LISTEN ${CHANNEL}`))
      .catch(drop);
  }
}
