import { routes } from '@umbra/api';
import { counted } from '@umbra/tables';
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
  const { sessions, reasons, banks } = erased;
  if (sessions > 0) print(`The identifier is erased from ${counted(sessions, 'session')}.`);
  else if (reasons)
    print(
      `No session has this identifier. It is erased from the reasons that named it: ${reasons}.`,
    );
  else
    print(
      `No session has this identifier.${banks ? '' : ' It is misspelled, or was erased before.'}`,
    );
  if (banks) print(`It is erased from the imported history of ${banks.join(', ')}.`);
}
