import { routes } from '@umbra/api';
import { print, printJson } from '../print';
import { sendAction, type ActionOptions } from './action';
import { withClient } from './connect';

type Options = ActionOptions & { readonly reason: string };

interface Item {
  readonly id: string;
  readonly itemId: string;
}

export async function quarantine(path: Item, options: Options): Promise<void> {
  const request = { params: { path }, body: { reason: options.reason } };
  const entry = await withClient(options, (client) =>
    sendAction(client, routes.quarantine, request, options),
  );
  if (!entry) return;
  if (options.json) return printJson(entry);
  print(`${entry.itemId} is in quarantine since ${entry.since}, for: ${entry.reason}`);
  if (entry.origin) print(`That was decided in ${entry.origin}, and holds for the whole bank.`);
}

export async function release(path: Item, options: Options): Promise<void> {
  const request = { params: { path }, body: { reason: options.reason } };
  const answer = await withClient(options, (client) =>
    sendAction(client, routes.release, request, options),
  );
  if (!answer) return;
  if (options.json) printJson(answer);
  else print(`${answer.itemId} ${answer.released ? 'is back in use' : 'was not in quarantine'}.`);
}
