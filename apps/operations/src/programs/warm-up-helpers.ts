import type { Program } from '@umbra/program';
import type { Engine } from '@umbra/session';
import { warmUpSize, type Runner } from '@umbra/simulation';
import { Piscina } from 'piscina';
import { administerShare, type CohortShare, type SharedCohort } from './shared-cohort';

/**
 * A warm-up uses about one thread for this many steps. For fewer, loading the solver and the
 * program costs more time than the thread saves.
 */
const STEPS_PER_THREAD = 10_000;

/** The threads that share a warm-up's tests with the one that runs it. */
export class WarmUpHelpers {
  private readonly pool: Piscina<SharedCohort, CohortShare> | null = null;
  private readonly count: number;

  /** `allowed` gives the number of threads that may work now, the calling one included. */
  constructor(
    program: Program,
    private readonly allowed: () => number,
  ) {
    const steps = warmUpSize(program.settings) * program.blueprint.length;
    this.count = Math.min(allowed(), Math.ceil(steps / STEPS_PER_THREAD)) - 1;
    if (this.count < 1) return;
    this.pool = new Piscina({
      filename: new URL('./warm-up-helper.worker.js', import.meta.url).href,
      workerData: program,
      minThreads: this.count,
      maxThreads: this.count,
    });
    // A crash also rejects its task, which is where it is reported.
    this.pool.on('error', () => undefined);
  }

  /** A test depends only on its simulee and its cohort's conditions, so any thread gives the same record. */
  runnerWith(engine: Engine): Runner {
    const { pool } = this;
    return {
      parallelism: 1,
      run: async (simulees, conditions) => {
        const cohort = { simulees, conditions, taken: new Int32Array(new SharedArrayBuffer(4)) };
        const length = Math.min(this.count, this.allowed() - 1);
        const theirs = pool ? Array.from({ length }, () => pool.run(cohort)) : [];
        // Run this thread's share inside a promise, so that `Promise.all` still handles the
        // helpers' rejections if it throws.
        const own = Promise.resolve().then(() => administerShare(engine, cohort));
        const shares = await Promise.all([own, ...theirs]);
        return shares
          .flat()
          .sort(([one], [other]) => one - other)
          .map(([, record]) => record);
      },
    };
  }

  async close(): Promise<void> {
    await this.pool?.destroy();
  }
}
