import type { Consumer, Database, Wakeups } from '@umbra/event-store';
import type { Logger } from 'pino';

/** Carries each program's events to consumers, in log order and at least once. */
export interface Transport {
  /** Runs until `close`, through any outage. */
  subscribe(consumer: Consumer): void;
  close(): Promise<void>;
}

export interface TransportContext {
  readonly database: Database;
  readonly wakeups: Wakeups;
  readonly logger: Logger;
}
