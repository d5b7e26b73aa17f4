import {
  builtFile,
  ProcessOptions,
  ThreadPool,
  ThreadPools,
  type ThreadPoolOptions,
} from '@umbra/service';

/** The Jest environment gives every test file of a worker this same map. */
declare const keptBetweenFiles: Map<string, unknown>;

/** Starting a thread costs more than most tasks of a test do, so idle threads stay. */
export class LastingThreadPools extends ThreadPools {
  constructor(private readonly process: ProcessOptions) {
    super(process);
  }

  override create<Task, Result>(
    worker: `${string}.worker`,
    options: ThreadPoolOptions,
  ): ThreadPool<Task, Result> {
    const lasting = { ...options, idleMs: 600_000 };
    // A thread that its service keeps on purpose holds that service's programs, so it cannot be shared.
    if (options.keep || options.idleMs) return super.create(worker, lasting);
    if (!keptBetweenFiles.has(worker))
      keptBetweenFiles.set(
        worker,
        new ThreadPool(builtFile(this.process, `${worker}.js`), lasting),
      );
    return keptBetweenFiles.get(worker) as ThreadPool<Task, Result>;
  }
}
