import { dataOf } from '@umbra/api';
import { print, printJson } from '../print';
import { withClient, type ClientOptions } from './connect';

export async function erase(
  id: string,
  options: ClientOptions & { reason?: string },
): Promise<void> {
  const request = { params: { path: { id } }, body: { reason: options.reason } };
  const erased = await withClient(options, (client) =>
    dataOf(client.DELETE('/v1/examinees/{id}', request)),
  );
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
