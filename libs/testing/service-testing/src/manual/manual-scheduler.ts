import { Scheduler, type RepeatingTask, type RepeatOptions } from '@umbra/scheduler';

type Turn = () => Promise<void>;

/** A check takes its first turn when it starts. Every other turn is taken only when asked. */
export class ManualScheduler extends Scheduler {
  private readonly checks = new Set<Turn>();
  private readonly searches = new Set<Turn>();

  override repeat(_name: string, turn: Turn, { isCheck }: RepeatOptions = {}): RepeatingTask {
    // Checks fail in the outages that tests cause. Any other failure should fail the test.
    const [turns, own] = isCheck
      ? [this.checks, () => turn().catch(() => undefined)]
      : [this.searches, turn];
    turns.add(own);
    return {
      firstTurn: isCheck ? own() : Promise.resolve(),
      failingSince: null,
      stop: () => void turns.delete(own),
    };
  }

  async runChecks(): Promise<void> {
    for (const turn of this.checks) await turn();
  }

  /** Runs the tasks that look for pending work. */
  async runSearches(): Promise<void> {
    for (const turn of this.searches) await turn();
  }
}
