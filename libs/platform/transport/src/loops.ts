import { setMaxListeners } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { backlogs, DatabaseUnavailableError, type Backlog } from '@umbra/event-store';
import type { TransportContext } from './transport';

export const RETRY_MS = 1000;
export const POLL_MS = 500;

export interface Loop {
  /** When the first of an unbroken run of failed turns began, by `performance.now()`. */
  readonly failingSince: number | null;
}

/** An error in reading one program's log from a position on. */
interface Failure extends Pick<Backlog, 'program' | 'position'> {
  readonly error: unknown;
}

/** A transport's background work: each loop tries again after an error, and all stop together. */
export class Loops {
  private readonly stopping = new AbortController();
  private readonly running: Promise<void>[] = [];
  readonly signal = this.stopping.signal;

  constructor(private readonly context: TransportContext) {
    // Every loop waits on this signal, and Node warns of a leak past 10 listeners.
    setMaxListeners(0, this.signal);
  }

  /** An outage is logged when it begins and when it ends. */
  repeat(name: string, turn: () => Promise<void>): Loop {
    const { logger } = this.context;
    const loop = { failingSince: null as number | null };
    const run = async (): Promise<void> => {
      for (let failure = ''; !this.signal.aborted;) {
        const startedAt = performance.now();
        try {
          await turn();
          if (failure && !this.signal.aborted) logger.info(`${name} has recovered`);
          failure = '';
          loop.failingSince = null;
        } catch (error) {
          if (String(error) !== failure && !this.signal.aborted)
            logger.warn({ err: error }, `${name} failed, and will go on trying`);
          failure = String(error);
          loop.failingSince ??= startedAt;
          await this.pause(RETRY_MS);
        }
      }
    };
    this.running.push(run());
    return loop;
  }

  /** Calls `take` for each program with unread events. `take` returns the number of events that it took. */
  follow(name: string, pauseMs: number, take: (backlog: Backlog) => Promise<number>): Loop {
    const { database, notifications } = this.context;
    let failures: Failure[] = [];
    return this.repeat(name, async () => {
      const heard = notifications.count;
      const unread = await backlogs(database, name, 1);
      const earlier = failures;
      failures = [];
      let most = 0;
      for (const backlog of unread) {
        if (this.signal.aborted) return;
        const { program, position } = backlog;
        try {
          const taken = await take(backlog);
          most = Math.max(most, taken);
          // Nothing is taken while another reader holds the lock, so a failure stands until the checkpoint moves.
          if (taken === 0)
            failures.push(
              ...earlier.filter((one) => one.program === program && one.position === position),
            );
        } catch (error) {
          if (error instanceof DatabaseUnavailableError) throw error;
          // One program's failure must not keep the others waiting.
          failures.push({ program, position, error });
        }
      }
      if (failures.length > 0) throw failures[0].error;
      if (most === 0) await notifications.after(heard, POLL_MS, this.signal);
      else if (most < FULL_BATCH) await this.pause(pauseMs);
    });
  }

  async pause(milliseconds: number): Promise<void> {
    await setTimeout(milliseconds, undefined, { signal: this.signal }).catch(() => undefined);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.all(this.running);
  }
}

/** A batch this large means that more is waiting, so there is no pause after it. */
export const FULL_BATCH = 1000;
