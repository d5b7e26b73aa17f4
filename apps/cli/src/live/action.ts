import {
  dataOf,
  DRY_RUN_SUFFIX,
  type ActionRoute,
  type ApiClient,
  type ApiPaths,
  type DryRun,
  type Output,
  type Route,
} from '@umbra/api';
import { InputError, type Problem } from '@umbra/tables';
import type { z } from 'zod';
import { print, printJson, printProblems } from '../print';
import type { ClientOptions } from './connect';

export interface ActionOptions extends ClientOptions {
  readonly dryRun?: boolean;
  readonly ifMatch?: string;
}

type Request<R extends ActionRoute> = {
  readonly params?: ApiPaths[R['path'] & keyof ApiPaths] extends Record<
    Lowercase<R['method']>,
    { parameters: infer Params }
  >
    ? Params
    : never;
  readonly body?: R['body'] extends z.ZodType ? z.input<R['body']> : FormData;
};

/** Sends an action, and gives its answer. With `--dry-run` it prints the dry run instead, and gives null. */
export async function sendAction<R extends ActionRoute>(
  client: ApiClient,
  route: R,
  request: Request<R>,
  options: Pick<ActionOptions, 'dryRun' | 'ifMatch' | 'json'>,
): Promise<Output<R> | null> {
  if (!options.dryRun) {
    const headers = { 'if-match': options.ifMatch };
    return send<Output<R>>(client, route, '', { ...request, headers });
  }
  const answer = await dryRunOf(client, route, request);
  if (options.json) printJson(answer);
  else printDryRun(answer as DryRun);
  return null;
}

export function dryRunOf<R extends ActionRoute>(
  client: ApiClient,
  route: R,
  request: Request<R>,
): Promise<z.output<R['dryRun']>> {
  return send(client, route, DRY_RUN_SUFFIX, request);
}

export function printDryRun({
  changes,
  consequences,
  etag,
  problems = [],
}: DryRun & { problems?: Problem[] }): void {
  printProblems(problems);
  print(
    ...consequenceLines({ consequences }),
    '',
    changes
      ? `To do just this, send it with --if-match ${etag}`
      : 'The request would change nothing.',
    'This was a dry run. Nothing has changed.',
  );
}

export function consequenceLines({ consequences }: Pick<DryRun, 'consequences'>): string[] {
  return consequences.map(({ text, warning }) => (warning ? `Warning: ${text}` : text));
}

function send<Data>(
  client: ApiClient,
  { method, path }: Route,
  suffix: string,
  init: { params?: unknown; headers?: object },
): Promise<Data> {
  // A URL drops such a segment, and the request would then be about something else.
  const { path: values = {} } = (init.params ?? {}) as { path?: object };
  if (Object.values(values).some((value) => value === '.' || value === '..'))
    throw InputError.at({ file: null }, 'An id of "." or ".." cannot be sent in an address.');
  // The callers' signatures have checked the request. TypeScript cannot do so again for a generic route.
  const request = client.request as (
    method: string,
    path: string,
    init: object,
  ) => Promise<{ data?: Data }>;
  return dataOf(request(method, path + suffix, init));
}
