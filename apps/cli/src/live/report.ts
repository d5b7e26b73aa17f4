import { setTimeout } from 'node:timers/promises';
import { dataOf } from '@umbra/api';
import { InputError } from '@umbra/tables';
import { withProgress } from '../progress';
import { withClient, type ClientOptions } from './connect';

/** Starts a report's job, shows its progress, and gives its result. */
export function reportOnProgram(
  name: string,
  id: string,
  body: Record<string, unknown>,
  options: ClientOptions,
): Promise<object> {
  return withClient(options, async (client) => {
    const started = await dataOf(
      client.POST('/v1/programs/{id}/reports/{name}', { params: { path: { id, name } }, body }),
    );
    const params = { path: { id, name, job: started.id } };
    return withProgress('Reading', 100, async (tick) => {
      for (let shown = 0; ; await setTimeout(200)) {
        const { progress, failure, result, truncated } = await dataOf(
          client.GET('/v1/programs/{id}/reports/{name}/{job}', { params }),
        );
        for (; shown < 100 * progress; shown++) tick();
        if (failure !== null) throw InputError.at({ file: null }, failure);
        if (result) return { ...result, ...(truncated && { truncated }) };
      }
    });
  });
}
