import type { EventType } from '@umbra/events';
import type { Sql } from './database';
import type { StoredEvent } from './events';

/** A fold over each program's events. It keeps all its state in the database, through `sql`. */
export interface Consumer {
  readonly name: string;
  readonly types: readonly EventType[];
  /** The rest after each batch, which lets the next one grow. */
  readonly pauseMs: number;
  /** Events of one program, in log order. Each is given once. */
  handle(sql: Sql, program: string, events: readonly StoredEvent[]): Promise<void>;
  /** Forgets a program, before a replay. */
  reset(sql: Sql, program: string): Promise<void>;
  /** For a consumer that appends events of its own. A replay does not call it. */
  readonly output?: {
    /** The programs whose state is due to be published. */
    due(sql: Sql): Promise<string[]>;
    publish(sql: Sql, program: string): Promise<void>;
  };
}
