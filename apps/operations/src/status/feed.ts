import type { ServerResponse } from 'node:http';
import type { Status } from './status';

const TICK_MS = 500;
/** A listener with this much unsent is gone, whatever its socket says. */
const MOST_UNSENT = 1 << 20;

interface Listener {
  readonly response: ServerResponse;
  readonly mayStay: () => Promise<boolean>;
}

/** Sends the status to all who listen. It is worked out once for them all, and not at all for no one. */
export class Feed {
  private readonly listeners = new Set<Listener>();
  private timer?: NodeJS.Timeout;

  constructor(private readonly status: () => Promise<Status>) {}

  get size(): number {
    return this.listeners.size;
  }

  add(listener: Listener): void {
    this.listeners.add(listener);
    listener.response.on('close', () => this.listeners.delete(listener));
    this.timer ??= setTimeout(() => void this.tick());
  }

  /** An open stream would keep the server from stopping. */
  close(): void {
    for (const { response } of this.listeners) response.destroy();
    this.listeners.clear();
  }

  private async tick(): Promise<void> {
    const message = await this.status().then(
      (status) => `event: status\ndata: ${JSON.stringify(status)}\n\n`,
      () => `event: trouble\ndata: {}\n\n`,
    );
    for (const { response, mayStay } of this.listeners) {
      if (response.writableLength > MOST_UNSENT || !(await mayStay().catch(() => true)))
        response.destroy();
      else response.write(message);
    }
    this.timer = this.listeners.size > 0 ? setTimeout(() => void this.tick(), TICK_MS) : undefined;
  }
}
