import { Jobs, type JobQueue, type JobWorker } from '@umbra/service';
import type { Job } from 'bullmq';

const LOCK_TOKEN = 'test';
/** A request may wait for a job of this queue, so it runs as soon as it is added. */
const AWAITED_QUEUE = 'awaited-reports';

/** The real BullMQ queues, whose workers run only when asked. */
export class ManualJobs extends Jobs {
  private readonly idleWorkers: JobWorker[] = [];

  override async queue<Data, Result = void>(
    name: string,
    work: (job: Job<Data, Result>) => Promise<Result>,
  ): Promise<JobQueue<Data, Result>> {
    const queue = await super.queue(name, work);
    // The first use makes BullMQ's schema. Left in the background, that transaction would hide newer events.
    await queue.getWaitingCount();
    if (name !== AWAITED_QUEUE) return queue;
    const [add, worker] = [
      queue.add.bind(queue),
      this.idleWorkers.find((one) => one.name === name),
    ];
    queue.add = (...job) => add(...job).finally(() => worker && runJobsOf(worker));
    return queue;
  }

  /** Runs each job that is due. Returns the queues in which one succeeded. */
  async runDue(): Promise<string[]> {
    const busy: string[] = [];
    for (const worker of this.idleWorkers) if (await runJobsOf(worker)) busy.push(worker.name);
    return busy;
  }

  protected override runWorker(worker: JobWorker): void {
    this.idleWorkers.push(worker);
  }
}

async function runJobsOf(worker: JobWorker): Promise<boolean> {
  let hasSucceeded = false;
  const onCompleted = (): boolean => (hasSucceeded = true);
  worker.on('completed', onCompleted);
  for (let job; (job = await worker.getNextJob(LOCK_TOKEN, { block: false }));)
    await worker.processJob(job, LOCK_TOKEN, () => false);
  worker.off('completed', onCompleted);
  return hasSucceeded;
}
