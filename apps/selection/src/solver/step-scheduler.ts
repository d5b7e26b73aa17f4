import type { Program } from '@umbra/program';
import { newProgress, watchBatch, type BatchProgress } from './batch';
import type { SolverBatch, SolverResult, SolverTask } from './solver.worker';
import { StepQueue, type Outcome, type WaitingTask } from './step-queue';

/**
 * Threads beyond the regular ones. One replaces a thread that is busy with a slow step. The second
 * serves other programs when one program's slow steps occupy all the other threads.
 */
export const SPARE_THREADS = 2;
const SLOW_MS = 12;

/** Runs a batch on one particular thread. */
export type RunOnThread = (batch: SolverBatch) => Promise<(SolverResult | Error)[]>;

interface Thread {
  readonly run: RunOnThread;
  readonly progress: BatchProgress;
  /** The programs that it has been given. It may have dropped some since, and then says so. */
  readonly programs: Set<string>;
  work: { readonly key: string; kind: 'quick' | 'slow' | 'preparing' } | null;
}

/**
 * Hands waiting tasks to threads. At most `regularThreads` of them run quick batches at once. A
 * thread that meets a slow step keeps only that step, and no longer counts towards that limit, so
 * another thread can take the rest of its batch.
 */
export class StepScheduler {
  private readonly threads: Thread[];
  private readonly regularThreads: number;

  constructor(
    threads: readonly RunOnThread[],
    private readonly waiting = new StepQueue(),
  ) {
    this.threads = threads.map((run) => ({
      run,
      progress: newProgress(),
      programs: new Set(),
      work: null,
    }));
    this.regularThreads = threads.length - SPARE_THREADS;
  }

  /** Whether another task would have to wait behind at least this many. */
  isFull(maxWaiting: number): boolean {
    return this.waiting.size >= maxWaiting && this.count(() => true) >= this.regularThreads;
  }

  /** A step needs its `program`. A load has none yet. */
  run(task: SolverTask, program: Program | null): Promise<Outcome> {
    const outcome = this.waiting.add(task, program);
    this.dispatch();
    return outcome;
  }

  private dispatch(): void {
    this.waiting.refuseOverdue();
    while (this.count(({ kind }) => kind === 'quick') < this.regularThreads)
      if (!this.waiting.firstTasks().some((first) => this.tryToServe(first))) return;
  }

  /** Puts a thread to work for this task's program, if one may be. The first threads are used most, so their code is compiled best. */
  private tryToServe({ task: { key }, program }: WaitingTask): boolean {
    const idle = this.threads.filter(({ work }) => !work);
    if (idle.length === 0 || this.count((work) => work.key === key) > this.regularThreads)
      return false;
    const ready = program ? idle.find(({ programs }) => programs.has(key)) : idle[0];
    if (ready) void this.serve(ready, key);
    else if (program && this.count((work) => work.key === key && work.kind === 'preparing') === 0)
      void this.prepare(idle[0], key, program);
    else return false;
    return true;
  }

  private async serve(thread: Thread, key: string): Promise<void> {
    const work: Thread['work'] = (thread.work = { key, kind: 'quick' });
    const batch = this.waiting.take(key, 'batch');
    let kept = batch;
    const endWatch = watchBatch(thread.progress, SLOW_MS, (slow) => {
      // The thread cannot return its earlier results until the slow step ends. Steps have no side
      // effects, so all the other tasks of the batch are queued again, even the finished ones.
      this.waiting.putBack(key, batch.toSpliced(slow, 1), slow);
      kept = [batch[slow]];
      work.kind = 'slow';
      this.dispatch();
    });
    const results = await this.runOn(
      thread,
      batch.map(({ task }) => task),
    );
    endWatch();

    const undone: WaitingTask[] = [];
    for (const waiting of kept) {
      const result = results.at(batch.indexOf(waiting));
      if (result === undefined || result === 'unknown-program') undone.push(waiting);
      else waiting.resolve(result);
    }
    this.waiting.putBack(key, undone, results.length);
    this.release(thread);
  }

  /** The steps stay in the queue meanwhile, since a thread that has the program may be free sooner. */
  private async prepare(thread: Thread, key: string, program: Program): Promise<void> {
    thread.work = { key, kind: 'preparing' };
    const [result] = await this.runOn(thread, [{ key, program }]);
    if (result instanceof Error)
      for (const waiting of this.waiting.take(key, 'all')) waiting.resolve(result);
    this.release(thread);
  }

  /** If the thread fails, so does each task. */
  private async runOn(thread: Thread, tasks: SolverTask[]): Promise<(SolverResult | Error)[]> {
    const [{ key }] = tasks;
    const results: (SolverResult | Error)[] = await thread
      .run({ tasks, progress: thread.progress })
      .catch((error: Error) => tasks.map(() => error));
    if (results.includes('unknown-program')) thread.programs.delete(key);
    else if (!(results[0] instanceof Error)) thread.programs.add(key);
    return results;
  }

  private release(thread: Thread): void {
    thread.work = null;
    this.dispatch();
  }

  private count(matches: (work: NonNullable<Thread['work']>) => boolean): number {
    return this.threads.reduce((sum, { work }) => sum + Number(work !== null && matches(work)), 0);
  }
}
