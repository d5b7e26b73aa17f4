import { randomUUID } from 'node:crypto';
import type { Output, routes } from '@umbra/api';
import { HttpError, type JobQueue } from '@umbra/service';
import type { Job } from 'bullmq';

// Simulations and reports are jobs that someone starts, follows, and reads the result of later.

const MAX_WAITING = 5;
const JOBS_PER_PAGE = 5;
/** The newest 50 finished jobs of a queue are kept, for a day. */
const RETENTION = { age: 86_400, count: 50 };

/** Gives the job's id. `plural` names such jobs in the refusal when too many wait. */
export async function addKeptJob<Data, Result>(
  queue: JobQueue<Data, Result>,
  plural: string,
  data: Data,
): Promise<string> {
  if ((await queue.getWaitingCount()) >= MAX_WAITING)
    throw new HttpError(503, `${MAX_WAITING} ${plural} are already waiting.`);
  return addJob(queue, plural, data, RETENTION);
}

/** Adds a job under a random id, which it gives. `retention` is how long it is kept once it has ended. */
export async function addJob<Data, Result>(
  queue: JobQueue<Data, Result>,
  name: string,
  data: Data,
  retention: typeof RETENTION,
): Promise<string> {
  const jobId = randomUUID();
  await (queue as JobQueue<unknown, unknown>).add(name, data, {
    jobId,
    removeOnComplete: retention,
    removeOnFail: retention,
  });
  return jobId;
}

/** A queue's jobs, a few at a time, since parsing many large results at once would hold the thread. */
export async function* keptJobs<Data, Result>(
  queue: JobQueue<Data, Result>,
): AsyncGenerator<Job<Data, Result>> {
  // A job may move on to a later state while the list is read, and is then met twice.
  const seen = new Set<string | undefined>();
  for (const state of ['waiting', 'active', 'completed', 'failed'] as const)
    for (let start = 0; ; start += JOBS_PER_PAGE) {
      const jobs = await queue.getJobs(state, start, start + JOBS_PER_PAGE - 1);
      for (const job of jobs.filter(Boolean)) {
        if (!seen.has(job.id)) yield job;
        seen.add(job.id);
      }
      if (jobs.length < JOBS_PER_PAGE) break;
    }
}

export type JobState = Omit<Output<typeof routes.getSimulation>, 'report'>;

export function jobStateOf(
  job: Pick<Job, 'returnvalue' | 'failedReason' | 'processedOn' | 'progress'>,
): JobState {
  const [progress, failure] = [Number(job.progress) / 100, job.failedReason || null];
  if (job.returnvalue) return { status: 'done', progress: 1, failure };
  if (failure) return { status: 'failed', progress, failure };
  return { status: job.processedOn ? 'running' : 'waiting', progress, failure };
}
