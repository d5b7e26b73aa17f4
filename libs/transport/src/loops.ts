import { setTimeout } from 'node:timers/promises';
import { backlogs, Inbox, type Consumer } from '@umbra/event-store';
import type { TransportContext } from './transport';

const RETRY_MS = 1000;
const POLL_MS = 500;

/** A transport's background work: each loop outlives its errors, and all stop together. */
export class Loops {
  private readonly stopping = new AbortController();
  private readonly running: Promise<void>[] = [];
  readonly signal = this.stopping.signal;

  constructor(private readonly context: TransportContext) {}

  /** An outage is logged when it begins and when it ends. */
  repeat(name: string, turn: () => Promise<void>): void {
    const { logger } = this.context;
    const loop = async (): Promise<void> => {
      for (let failure = ''; !this.signal.aborted;) {
        try {
          await turn();
          if (failure) logger.info(`${name} has recovered`);
          failure = '';
        } catch (error) {
          if (String(error) !== failure && !this.signal.aborted)
            logger.warn({ err: error }, `${name} failed, and will go on trying`);
          failure = String(error);
          await this.pause(RETRY_MS);
        }
      }
    };
    this.running.push(loop());
  }

  /** Calls `take` for each program with news. It gives the number of events that it took. */
  follow(name: string, pauseMs: number, take: (program: string) => Promise<number>): void {
    const { database, wakeups } = this.context;
    this.repeat(name, async () => {
      const heard = wakeups.count;
      let most = 0;
      for (const { program } of await backlogs(database, name, 1))
        most = Math.max(most, await take(program));
      if (most === 0) await wakeups.after(heard, POLL_MS, this.signal);
      else if (most < BEHIND) await this.pause(pauseMs);
    });
  }

  /** The consumer's inbox, with a loop that publishes its output as that becomes due. */
  inbox(consumer: Consumer): Inbox {
    const { database, logger } = this.context;
    const inbox = new Inbox(database, consumer, (what, err) =>
      logger.error({ err }, `${consumer.name} parked ${what}`),
    );
    if (consumer.output)
      this.repeat(`${consumer.name} output`, () => inbox.tick().then(() => this.pause(POLL_MS)));
    return inbox;
  }

  async pause(milliseconds: number): Promise<void> {
    await setTimeout(milliseconds, undefined, { signal: this.signal }).catch(() => undefined);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.all(this.running);
  }
}

/** A batch this large means that more is waiting, so there is no rest after it. */
export const BEHIND = 1000;
