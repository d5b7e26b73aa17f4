import { createHash } from 'node:crypto';
import {
  dataOf,
  describeHistoryImport,
  routes,
  type ApiClient,
  type DryRun,
  type Output,
} from '@umbra/api';
import { abbreviatedList, counted, InputError } from '@umbra/tables';
import type { FolderOptions } from '../arguments';
import { inRequests, readHistoryFile, type Examinees } from '../history-file';
import { print, printAside, printJson } from '../print';
import { withProgress } from '../progress';
import { dryRunOf, printDryRun, sendAction, type ActionOptions } from './action';
import { withClient } from './connect';

type Imported = Output<typeof routes.importBankHistory>;
type Options = ActionOptions & FolderOptions & { readonly reason?: string };

interface Request {
  readonly params: { readonly path: { readonly id: string } };
  readonly body: { readonly examinees: Examinees; readonly reason?: string };
}

export function importHistory(id: string, path: string, options: Options): Promise<void> {
  return withClient(options, async (client) => {
    const params = { path: { id } };
    const { items } = await dataOf(
      client.GET('/v1/banks/{id}/items', { params: { ...params, query: { history: false } } }),
    );
    const itemIds = items.map(({ itemId }) => itemId);
    const requests = inRequests(await readHistoryFile(path, itemIds, options.set)).map(
      (examinees): Request => ({ params, body: { examinees, reason: options.reason } }),
    );

    if (options.dryRun) {
      const dryRun = joined(await tryAll(client, requests));
      return options.json ? printJson(dryRun) : printDryRun(dryRun);
    }
    const imported = await sendAll(client, requests, await etagsFor(client, requests, options));
    if (options.json) return printJson(imported);
    const { examinees, views, unknownItems } = imported;
    if (unknownItems.length > 0)
      printAside(
        `warning: No program of the bank has ${unknownItems.length} of the items: ${abbreviatedList(unknownItems)}. They are kept, and count once one does.`,
      );
    print(
      views > 0
        ? `Recorded ${counted(views, 'view')} by ${counted(examinees, 'test taker')}.`
        : 'The bank already has all of this.',
    );
  });
}

function tryAll(client: ApiClient, requests: readonly Request[]): Promise<(DryRun & Imported)[]> {
  return inTurn('Trying', requests, (one) => dryRunOf(client, routes.importBankHistory, one));
}

/** Each request's precondition. `--if-match` stands for them all, and is checked before any is sent. */
async function etagsFor(
  client: ApiClient,
  requests: readonly Request[],
  { ifMatch }: Options,
): Promise<(string | undefined)[]> {
  if (ifMatch === undefined || requests.length === 1) return [ifMatch];
  const dryRuns = await tryAll(client, requests);
  const { etag, views } = joined(dryRuns);
  if (etag === ifMatch) return dryRuns.map((dryRun) => dryRun.etag);
  throw InputError.at(
    { file: null },
    `Something has changed since the dry run. The file has ${counted(views, 'new view')} now.`,
  );
}

async function sendAll(
  client: ApiClient,
  requests: readonly Request[],
  etags: readonly (string | undefined)[],
): Promise<Imported> {
  let sent = 0;
  try {
    const answers = await inTurn('Importing', requests, async (one) => {
      const options = { ifMatch: etags[sent] };
      const answer = await sendAction(client, routes.importBankHistory, one, options);
      sent++;
      return answer;
    });
    return sumOf(answers.filter((answer) => answer !== null));
  } catch (error) {
    if (sent > 0)
      printAside(
        `Only ${sent} of ${requests.length} requests are recorded. Run the command again: no view counts twice.`,
      );
    throw error;
  }
}

function inTurn<Answer>(
  label: string,
  requests: readonly Request[],
  send: (request: Request) => Promise<Answer>,
): Promise<Answer[]> {
  return withProgress(label, requests.length > 1 ? requests.length : 0, async (tick) => {
    const answers: Answer[] = [];
    for (const request of requests) {
      answers.push(await send(request));
      tick();
    }
    return answers;
  });
}

/** The dry run of the whole file. */
function joined(dryRuns: readonly (DryRun & Imported)[]): DryRun & Imported {
  if (dryRuns.length === 1) return dryRuns[0];
  const sum = sumOf(dryRuns);
  const etags = dryRuns.map(({ etag }) => etag).join();
  return {
    ...dryRuns[0],
    ...sum,
    changes: sum.views > 0,
    consequences: describeHistoryImport(sum),
    etag: createHash('sha256').update(etags).digest('hex').slice(0, 16),
  };
}

function sumOf(answers: readonly Imported[]): Imported {
  return {
    examinees: answers.reduce((sum, { examinees }) => sum + examinees, 0),
    views: answers.reduce((sum, { views }) => sum + views, 0),
    unknownItems: [...new Set(answers.flatMap(({ unknownItems }) => unknownItems))],
  };
}
