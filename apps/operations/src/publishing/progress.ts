import type { Job } from 'bullmq';

const PROGRESS_MS = 500;
/** A thread that finishes no test for this long has hung. */
const STUCK_MS = 180_000;

/** Runs a thread's work, which keeps the share that is done in shared memory, and passes that on to the job. */
export async function withJobProgress<T>(
  job: Pick<Job, 'updateProgress'>,
  work: (progress: Float64Array, hung: AbortSignal) => Promise<T>,
): Promise<T> {
  const progress = new Float64Array(new SharedArrayBuffer(8));
  const hung = new AbortController();
  let last = { share: 0, at: performance.now() };
  const watch = setInterval(() => {
    if (progress[0] > last.share) {
      last = { share: progress[0], at: performance.now() };
      job.updateProgress(Math.floor(100 * last.share)).catch(() => undefined);
    } else if (performance.now() - last.at > STUCK_MS) hung.abort();
  }, PROGRESS_MS);
  try {
    return await work(progress, hung.signal);
  } finally {
    clearInterval(watch);
  }
}
