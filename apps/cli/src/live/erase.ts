import { routes } from '@umbra/api';
import { print, printJson } from '../print';
import { sendAction, type ActionOptions } from './action';
import { withClient } from './connect';

export async function erase(
  id: string,
  options: ActionOptions & { reason?: string },
): Promise<void> {
  const request = { params: { path: { id } }, body: { reason: options.reason } };
  const erased = await withClient(options, (client) =>
    sendAction(client, routes.eraseExaminee, request, options),
  );
  if (!erased) return;
  if (options.json) return printJson(erased);
  const { sessions, reasons } = erased;
  if (reasons)
    return print(
      `No session has this identifier. It is erased from the reasons that named it: ${reasons}.`,
    );
  print(
    sessions === 0
      ? 'No session has this identifier. It is misspelled, or was erased before.'
      : `The identifier is erased from ${sessions} ${sessions === 1 ? 'session' : 'sessions'}.`,
  );
}
