import { Injectable } from '@nestjs/common';
import { RepeatingTask } from './repeating-task';

export type ScheduledTask = Pick<RepeatingTask, 'start' | 'stop'>;

/** Makes the tasks that repeat for as long as the process runs. Module tests replace it, and run them by a call. */
@Injectable()
export class Scheduler {
  /** The work must not throw. */
  repeating(pauseMs: number, work: () => Promise<void>): ScheduledTask {
    return new RepeatingTask(pauseMs, work);
  }
}
