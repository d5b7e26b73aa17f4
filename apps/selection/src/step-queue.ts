import type { Result, Task } from './solver.worker';

/** Waking a thread costs about as much as a step, so the steps that are waiting go together. */
const BATCH = 32;
/** A step that has waited this long is refused, so that its platform can try another replica. */
const PATIENCE_MS = 10_000;

type Outcome = Result | Error | 'overdue';

interface Waiting {
  readonly task: Task;
  readonly since: number;
  readonly resolve: (outcome: Outcome) => void;
}

/** The tasks that wait for a thread. Programs take turns, so that a slow one cannot starve the rest. */
export class StepQueue {
  private readonly byProgram = new Map<string, Waiting[]>();
  size = 0;

  constructor(private readonly clock = (): number => performance.now()) {}

  add(task: Task): Promise<Outcome> {
    return new Promise((resolve) => {
      this.size++;
      this.lineOf(task.key).push({ task, since: this.clock(), resolve });
    });
  }

  /** Gives the next program's tasks to `run`, which may do only the first few. The rest keep their place. */
  async serve(run: (tasks: Task[]) => Promise<(Result | Error)[]>): Promise<void> {
    const [[key, line]] = this.byProgram;
    const batch = line.splice(0, BATCH);
    this.size -= batch.length;
    this.requeue(key, []);
    const results = await run(batch.map(({ task }) => task));
    results.forEach((result, k) => batch[k].resolve(result));
    this.requeue(key, batch.slice(results.length));
  }

  /** Sends the program to the back, without its overdue steps. A load waits for as long as it takes. */
  private requeue(key: string, undone: readonly Waiting[]): void {
    const line = [...undone, ...this.lineOf(key)];
    const limit = this.clock() - PATIENCE_MS;
    const kept: Waiting[] = [];
    for (const waiting of line) {
      if (waiting.since > limit || 'source' in waiting.task) kept.push(waiting);
      else waiting.resolve('overdue');
    }
    this.size += undone.length + kept.length - line.length;
    this.byProgram.delete(key);
    if (kept.length > 0) this.byProgram.set(key, kept);
  }

  private lineOf(key: string): Waiting[] {
    const line = this.byProgram.get(key) ?? [];
    this.byProgram.set(key, line);
    return line;
  }
}
