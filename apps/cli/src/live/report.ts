import { dataOf } from '@umbra/api';
import { withClient, type ClientOptions } from './connect';
import { followJob } from './follow-job';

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
    const { result, truncated } = await followJob('Reading', () =>
      dataOf(client.GET('/v1/programs/{id}/reports/{name}/{job}', { params })),
    );
    return { ...result, ...(truncated && { truncated }) };
  });
}
