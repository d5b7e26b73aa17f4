import type { Program } from '@umbra/program';
import type { SolverResult, SolverTask } from './solver.worker';

const MAX_BATCH_SIZE = 32;
/** A step that has waited this long is refused, so that its platform can try another replica. */
const MAX_WAIT_MS = 10_000;

export type Outcome = Exclude<SolverResult, 'unknown-program'> | Error | 'overdue';

export interface WaitingTask {
  readonly task: SolverTask;
  /** For a step, what its thread must have been given first. */
  readonly program: Program | null;
  readonly since: number;
  readonly resolve: (outcome: Outcome) => void;
}

interface ProgramQueue {
  readonly tasks: WaitingTask[];
  batchSize: number;
}

/** The tasks that wait for a thread. Programs take turns, so that a slow one cannot starve the rest. */
export class StepQueue {
  private readonly byProgram = new Map<string, ProgramQueue>();
  size = 0;

  constructor(private readonly clock = (): number => performance.now()) {}

  add(task: SolverTask, program: Program | null): Promise<Outcome> {
    return new Promise((resolve) => {
      this.size++;
      this.queueOf(task.key).tasks.push({ task, program, since: this.clock(), resolve });
    });
  }

  /** Each program's oldest task, in the order of their turns. */
  firstTasks(): WaitingTask[] {
    return [...this.byProgram.values()].map(({ tasks }) => tasks[0]);
  }

  /** Takes the program's next batch, or all that it has, and sends it to the back. */
  take(key: string, amount: 'batch' | 'all'): WaitingTask[] {
    const queue = this.queueOf(key);
    const batch = queue.tasks.splice(0, amount === 'all' ? Infinity : queue.batchSize);
    this.size -= batch.length;
    queue.batchSize = Math.min(2 * queue.batchSize, MAX_BATCH_SIZE);
    this.byProgram.delete(key);
    if (queue.tasks.length > 0) this.byProgram.set(key, queue);
    return batch;
  }

  /**
   * Returns unfinished tasks to the front of their program's queue. Sending a task to a thread
   * costs time, so the next batch is limited to `done`, the number that the last batch finished.
   */
  putBack(key: string, undone: readonly WaitingTask[], done: number): void {
    if (undone.length === 0) return;
    const queue = this.queueOf(key);
    queue.tasks.unshift(...undone);
    queue.batchSize = Math.max(1, done);
    this.size += undone.length;
  }

  /**
   * Refuses the steps that have waited longer than `MAX_WAIT_MS`. A task that loads a program is
   * never refused.
   */
  refuseOverdue(): void {
    const limit = this.clock() - MAX_WAIT_MS;
    for (const [key, { tasks }] of this.byProgram) {
      if (tasks[0].since > limit) continue;
      for (const waiting of tasks.splice(0)) {
        if (waiting.since > limit || !waiting.program) tasks.push(waiting);
        else {
          waiting.resolve('overdue');
          this.size--;
        }
      }
      if (tasks.length === 0) this.byProgram.delete(key);
    }
  }

  private queueOf(key: string): ProgramQueue {
    const queue = this.byProgram.get(key) ?? { tasks: [], batchSize: MAX_BATCH_SIZE };
    this.byProgram.set(key, queue);
    return queue;
  }
}
