import type { EventType } from '@umbra/events';
import type { Sql } from './database';
import type { StoredEvent } from './events';

/** Builds state from each program's events. It keeps all of that state in the database, through `sql`. */
export interface Consumer {
  readonly name: string;
  /**
   * Names the shape and the meaning of the saved state. Change it when either changes, and each
   * program's state is rebuilt from the log. State that was saved without a version counts as '1'.
   */
  readonly stateVersion: string;
  readonly types: readonly EventType[];
  /** How long to wait after each batch, so that the next one is larger. */
  readonly pauseMs: number;
  /**
   * Takes events of one program, in log order. If the saved state cannot be read, it throws
   * `InvalidStateError`, and the state is rebuilt. Any other error parks the event at fault.
   * Examinees' identifiers and staff's reasons arrive empty: see `withoutPersonalData`.
   */
  handle(
    sql: Sql,
    program: string,
    events: readonly StoredEvent[],
    batch: BatchContext,
  ): Promise<void>;
  /** Deletes a program's state, before a rebuild or a replay. */
  reset(sql: Sql, program: string): Promise<void>;
  /** For a consumer that appends events of its own. It is not called during a rebuild or a replay. */
  readonly output?: ConsumerOutput;
}

export type VersionedConsumer = Pick<Consumer, 'name' | 'stateVersion'>;

export interface BatchContext {
  /**
   * True if the consumer had handled all of these events before its state was rebuilt, and false if
   * it had handled none. It must update its state from such events, and tell nobody about them.
   * It is always false in `umbra replay`.
   */
  readonly alreadySeen: boolean;
}

export interface ConsumerOutput {
  /** The programs whose state is due to be published. */
  due(sql: Sql): Promise<string[]>;
  publish(sql: Sql, program: string): Promise<void>;
}
