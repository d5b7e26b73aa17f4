import { dataOf } from '@umbra/api';
import { print, printJson } from '../print';
import { withClient, type ClientOptions } from './connect';

export async function printStatus(options: ClientOptions): Promise<void> {
  const status = await withClient(options, (client) => dataOf(client.GET('/v1/status')));
  if (options.json) return printJson(status);
  if (status.concerns.length === 0) print('All is well.');
  for (const { urgent, what, advice } of status.concerns)
    print(`${urgent ? 'Urgent' : 'Look at'}: ${what} ${advice}`);
  for (const { id, availability } of status.programs)
    if (availability?.takesSessions === false) print(`${id} is closed, so no new test can start.`);
  if (status.limited)
    print(`This key sees only ${status.programs.map(({ id }) => id).join(', ')}.`);
}
