import { Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { builtFile, ProcessOptions } from '../lifecycle/options';
import { ThreadPool, type ThreadPoolOptions } from './thread-pool';

/** Makes the process's pools of worker threads, and ends them when it stops. */
@Injectable()
export class ThreadPools implements OnApplicationShutdown {
  private readonly pools: Pick<ThreadPool<never, unknown>, 'close'>[] = [];

  constructor(private readonly options: ProcessOptions) {}

  /** `worker` names a source file without its ending, such as `solver.worker`. The build finds it by that name. */
  create<Task, Result>(
    worker: `${string}.worker`,
    options: ThreadPoolOptions,
  ): ThreadPool<Task, Result> {
    const pool = new ThreadPool<Task, Result>(builtFile(this.options, `${worker}.js`), options);
    this.pools.push(pool);
    return pool;
  }

  async onApplicationShutdown(): Promise<void> {
    await Promise.all(this.pools.map((pool) => pool.close()));
  }
}
