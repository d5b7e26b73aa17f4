import { setImmediate } from 'node:timers/promises';
import type { NewEvent } from '@umbra/events';
import type { Database } from './database';
import { DatabaseUnavailableError } from './unavailable';
import { append, insert, isOutdated, rowsOf, type Target } from './events';

interface Waiting {
  readonly target: Target;
  readonly events: readonly NewEvent[];
  readonly resolve: (done: Promise<void> | undefined) => void;
}

/**
 * Lets the appends that arrive during one commit share the next. Alone, an append waits for
 * nothing; under load, a statement and a flush serve many.
 */
export class GroupCommit {
  private readonly waiting: Waiting[] = [];
  private busy = false;

  constructor(private readonly database: Database) {}

  /** As `append`: it returns only once the events are durable. */
  append(target: Target, events: readonly NewEvent[]): Promise<void> {
    // Two appends to one stream could not be told apart by the statement's result.
    if (this.waiting.some((other) => other.target.stream === target.stream))
      return append(this.database, target, events);
    return new Promise((resolve) => {
      this.waiting.push({ target, events, resolve });
      if (!this.busy) void this.drain();
    });
  }

  private async drain(): Promise<void> {
    this.busy = true;
    // The solver returns steps in batches. Waiting one turn lets a whole batch share the commit.
    await setImmediate();
    while (this.waiting.length > 0) {
      const group = this.waiting.splice(0);
      let appended = new Set<string>();
      try {
        appended = await insert(
          this.database,
          group.flatMap(({ target, events }) =>
            isOutdated(target, this.database) ? [] : rowsOf(target, events),
          ),
          group.map(({ target }) => target),
        );
      } catch (error) {
        if (error instanceof DatabaseUnavailableError) {
          // The appends that are still waiting would meet the same outage, so they fail now.
          for (const { resolve } of [...group, ...this.waiting.splice(0)])
            resolve(Promise.reject(error));
          continue;
        }
      }
      // An append that was not inserted is tried alone, so that it fails only for a fault of its own.
      for (const { target, events, resolve } of group)
        resolve(appended.has(target.stream) ? undefined : append(this.database, target, events));
    }
    this.busy = false;
  }
}
