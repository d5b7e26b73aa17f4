import { routes, type Output } from '@umbra/api';
import { printJson, printTable } from '../print';
import { sendAction, type ActionOptions } from './action';
import { withClient } from './connect';
import { outcomeText } from './result-text';

type Options = ActionOptions & { readonly reason: string };

export async function setScore(
  path: { id: string; position: number },
  score: number,
  options: Options,
): Promise<void> {
  const request = { params: { path }, body: { score, reason: options.reason } };
  const session = await withClient(options, (client) =>
    sendAction(client, routes.scoreResponse, request, options),
  );
  printSession(session, options);
}

export async function invalidate(id: string, options: Options): Promise<void> {
  const request = { params: { path: { id } }, body: { reason: options.reason } };
  const session = await withClient(options, (client) =>
    sendAction(client, routes.invalidateSession, request, options),
  );
  printSession(session, options);
}

export async function reinstate(id: string, options: Options): Promise<void> {
  const request = { params: { path: { id } }, body: { reason: options.reason } };
  const session = await withClient(options, (client) =>
    sendAction(client, routes.reinstateSession, request, options),
  );
  printSession(session, options);
}

function printSession(session: Output<typeof routes.getSession> | null, { json }: Options): void {
  if (!session) return;
  if (json) return printJson(session);
  printTable([
    ['Session', session.id],
    ['Result', outcomeText(session)],
    ...(session.result ? [['Revision', session.result.revision]] : []),
  ]);
}
