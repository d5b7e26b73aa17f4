import type { ScheduledTask, Scheduler } from '@umbra/service';

/** A task takes its first turn when it starts, and each later one only when asked. */
export class ManualScheduler implements Scheduler {
  private readonly running = new Set<() => Promise<void>>();

  repeating(_pauseMs: number, work: () => Promise<void>): ScheduledTask {
    return {
      start: () => {
        this.running.add(work);
        return work();
      },
      stop: () => void this.running.delete(work),
    };
  }

  async runTasks(): Promise<void> {
    for (const work of this.running) await work();
  }
}
