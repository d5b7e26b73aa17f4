import { dataOf } from '@umbra/api';
import { print, printJson } from '../print';
import { withClient, type ClientOptions } from './connect';

export async function printStatus(options: ClientOptions): Promise<void> {
  const status = await withClient(options, (client) => dataOf(client.GET('/v1/status')));
  if (options.json) return printJson(status);
  if (status.concerns.length === 0) return print('All is well.');
  print(
    ...status.concerns.map(
      ({ urgent, what, advice }) => `${urgent ? 'Urgent' : 'Look at'}: ${what} ${advice}`,
    ),
  );
}
