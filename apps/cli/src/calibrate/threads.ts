import { isSplit, type PassRunner, type PassTask } from '@umbra/bank-calibration';
import type { ResponseMatrix } from '@umbra/irt';

/** Calls `use` with a runner of passes on worker threads, unless the responses are too few to gain by them. */
export async function withPassRunner<T>(
  responses: ResponseMatrix,
  threads: number,
  use: (runner?: PassRunner) => Promise<T>,
): Promise<T> {
  if (threads === 1 || !isSplit(responses.items.length)) return use();
  const { Piscina } = await import('piscina');
  const pool = new Piscina<PassTask, number>({
    filename: new URL('./calibration.worker.js', import.meta.url).href,
    // A script's own flags, such as --input-type, may not suit a worker.
    execArgv: [],
    minThreads: threads,
    maxThreads: threads,
  });
  try {
    return await use((task) => pool.run(task));
  } finally {
    await pool.destroy();
  }
}
