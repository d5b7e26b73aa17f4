import { backlogs, DatabaseUnavailableError, type Backlog } from '@umbra/event-store';
import { Scheduler, type RepeatingTask } from '@umbra/scheduler';
import type { TransportContext } from './transport';

export const POLL_MS = 500;

/** An error in reading one program's log from a position on. */
interface Failure extends Pick<Backlog, 'program' | 'position'> {
  readonly error: unknown;
}

/** A transport's own scheduler, so that its consumers stop before all else. It can also follow the log. */
export class TransportScheduler extends Scheduler {
  constructor(private readonly context: TransportContext) {
    super(context.logger);
  }

  /** Calls `take` for each program with unread events. `take` returns the number of events that it took. */
  follow(
    name: string,
    pauseMs: number,
    take: (backlog: Backlog) => Promise<number>,
  ): RepeatingTask {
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
}

/** A batch this large means that more is waiting, so there is no pause after it. */
export const FULL_BATCH = 1000;
