import { setTimeout } from 'node:timers/promises';

const MIN_INTERVAL_MS = 25;

/**
 * Lets any number of callers share one read of the database, so that a flood of wrong credentials
 * costs at most 40 reads a second. A caller only joins a read that has not yet begun, and so sees
 * all that was committed before it asked.
 */
export class BatchedReads<Key, Result> {
  private waiting: { keys: Set<Key>; result: Promise<Result> } | null = null;
  private previous: Promise<unknown> = Promise.resolve();
  private beganAt = -Infinity;

  constructor(private readonly readAll: (keys: Key[]) => Promise<Result>) {}

  /** The result of the next read, which includes this key. */
  read(key: Key): Promise<Result> {
    if (!this.waiting) {
      const keys = new Set<Key>();
      this.waiting = { keys, result: this.readInTurn(keys) };
      this.previous = this.waiting.result.catch(() => undefined);
    }
    this.waiting.keys.add(key);
    return this.waiting.result;
  }

  private async readInTurn(keys: ReadonlySet<Key>): Promise<Result> {
    await this.previous;
    const wait = this.beganAt + MIN_INTERVAL_MS - performance.now();
    if (wait > 0) await setTimeout(wait);
    this.waiting = null;
    this.beganAt = performance.now();
    return this.readAll([...keys]);
  }
}
