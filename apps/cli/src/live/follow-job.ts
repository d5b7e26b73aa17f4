import { setTimeout } from 'node:timers/promises';
import { InputError } from '@umbra/tables';
import { withProgress } from '../progress';

/** Shows a job's progress until it has a result, and gives its last state. */
export function followJob<
  Job extends { progress: number; failure: string | null; result: object | null },
>(label: string, read: () => Promise<Job>): Promise<Job & { result: object }> {
  return withProgress(label, 100, async (tick) => {
    for (let shown = 0; ; await setTimeout(200)) {
      const job = await read();
      for (; shown < 100 * job.progress; shown++) tick();
      if (job.failure !== null) throw InputError.at({ file: null }, job.failure);
      if (job.result) return { ...job, result: job.result };
    }
  });
}
