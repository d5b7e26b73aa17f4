import {
  Inject,
  Module,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { Platform, Threads } from '@umbra/service';
import type { Outcome, RefitTask } from './refit';
import { catchUp, programsBehind } from './refits';

const LOOK_MS = 1500;
const REFIT_MS = 300_000;

/** Runs a BullMQ job for each program whose posteriors are behind their journals. */
@Module({})
export class CalibrationModule implements OnApplicationBootstrap, OnApplicationShutdown {
  private readonly threads = new Threads<RefitTask, Outcome>(
    new URL('./refit.worker.js', import.meta.url),
    { threads: 1, queue: 1, keep: false, idleMs: 60_000 },
  );
  private timer?: NodeJS.Timeout;

  constructor(@Inject(Platform) private readonly platform: Platform) {}

  async onApplicationBootstrap(): Promise<void> {
    const { jobs, background, logger } = this.platform;
    const queue = await jobs.queue<{ program: string }>('refit', ({ data }) =>
      catchUp(background, data.program, (task) => this.threads.runWithin(REFIT_MS, task)),
    );
    const request = async (): Promise<void> => {
      for (const program of await programsBehind(background))
        await queue.add(
          'refit',
          { program },
          { jobId: `refit@${program}`, removeOnComplete: true, removeOnFail: true },
        );
    };
    this.timer = setInterval(
      () =>
        void request().catch((err: unknown) =>
          logger.debug({ err }, 'refits will be queued later'),
        ),
      LOOK_MS,
    );
  }

  onApplicationShutdown(): Promise<void> {
    clearInterval(this.timer);
    return this.threads.close();
  }
}
