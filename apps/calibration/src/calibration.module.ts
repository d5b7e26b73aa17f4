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

  constructor(@Inject(Platform) private readonly platform: Platform) {}

  async onApplicationBootstrap(): Promise<void> {
    const { jobs, background } = this.platform;
    const owed = async (): Promise<[string, { program: string }][]> =>
      (await programsBehind(background)).map((program) => [program, { program }]);
    await jobs.whenOwed('refit', { everyMs: LOOK_MS, owed }, ({ data }) =>
      catchUp(background, data.program, (task) => this.threads.runWithin(REFIT_MS, task)),
    );
  }

  onApplicationShutdown(): Promise<void> {
    return this.threads.close();
  }
}
