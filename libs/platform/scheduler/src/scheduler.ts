import { setMaxListeners } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import type { Logger } from 'pino';

/** The pause after a failed turn, for a task that has no pause of its own. */
export const RETRY_MS = 1000;

export interface RepeatOptions {
  /** The pause after each turn. Without it, a turn must itself wait for its work. */
  readonly pauseMs?: number;
  /** It checks on the system. Readiness and the dashboard show an outage, so its failures are not logged as warnings. */
  readonly isCheck?: boolean;
}

export interface RepeatingTask {
  /** Resolves when the first turn has ended, even if it failed. */
  readonly firstTurn: Promise<void>;
  /** When the first of an unbroken run of failed turns began, by `performance.now()`. */
  readonly failingSince: number | null;
  /** No further turn begins. */
  stop(): void;
}

/** Runs all repeating work. A task is tried again after an error, and all tasks stop together. */
export class Scheduler {
  private readonly stopping = new AbortController();
  private readonly running = new Set<Promise<void>>();
  readonly signal = this.stopping.signal;

  constructor(private readonly logger: Pick<Logger, 'debug' | 'info' | 'warn'>) {
    // Every task waits on this signal, and Node warns of a leak past 10 listeners.
    setMaxListeners(0, this.signal);
  }

  /**
   * Takes the first turn now. Every replica runs its own tasks, perhaps at the same time. An outage is
   * logged when it begins, when its error changes, and when it ends.
   */
  repeat(
    name: string,
    turn: () => Promise<void>,
    { pauseMs = 0, isCheck = false }: RepeatOptions = {},
  ): RepeatingTask {
    let [isStopped, failure] = [false, ''];
    let failingSince: number | null = null;
    const goesOn = (): boolean => !isStopped && !this.signal.aborted;

    const takeTurn = async (): Promise<void> => {
      const startedAt = performance.now();
      try {
        await turn();
        if (failure && goesOn()) this.logger[isCheck ? 'debug' : 'info'](`${name} has recovered`);
        [failure, failingSince] = ['', null];
      } catch (err) {
        if (String(err) !== failure && goesOn())
          this.logger[isCheck ? 'debug' : 'warn']({ err }, `${name} failed, and will go on trying`);
        [failure, failingSince] = [String(err), failingSince ?? startedAt];
      }
    };

    const firstTurn = goesOn() ? takeTurn() : Promise.resolve();
    const run = async (): Promise<void> => {
      await firstTurn;
      while (goesOn()) {
        if (pauseMs > 0 || failure) await this.pause(pauseMs || RETRY_MS);
        if (goesOn()) await takeTurn();
      }
    };
    const done: Promise<void> = run().finally(() => this.running.delete(done));
    this.running.add(done);
    return {
      firstTurn,
      get failingSince() {
        return failingSince;
      },
      stop: () => void (isStopped = true),
    };
  }

  /** Ends early when the scheduler stops. */
  async pause(milliseconds: number): Promise<void> {
    await setTimeout(milliseconds, undefined, { signal: this.signal }).catch(() => undefined);
  }

  /** Returns once the turns that are under way have ended. */
  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.all(this.running);
  }
}
