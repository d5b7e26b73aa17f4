import type { ApiPaths, DryRun } from '@umbra/api';
import { api, dataOf, type ResponseBody } from './api';

type Method = 'put' | 'post' | 'delete';
type DryRunPath<Path extends string> = `${Path}/dry-run` & keyof ApiPaths;

/** The routes that have a dry run. */
type ActionPath<M extends Method> = {
  [Path in keyof ApiPaths]: [DryRunPath<Path>] extends [never]
    ? never
    : M extends keyof ApiPaths[Path]
      ? Path
      : never;
}[keyof ApiPaths];

type Operation<Path extends keyof ApiPaths, M extends Method> = ApiPaths[Path][M &
  keyof ApiPaths[Path]];

type BodyOf<Op> = Op extends { requestBody?: { content: { 'application/json': infer Body } } }
  ? Omit<Body, 'reason' | 'dryRun'>
  : FormData;

/** One request that changes something, complete but for its reason. */
export interface ActionRequest<Result, Forecast extends DryRun = DryRun> {
  dryRun(): Promise<Forecast>;
  /** The server refuses it if anything has changed since the dry run that gave `etag`. */
  send(reason: string, etag: string): Promise<Result>;
}

export function actionRequest<M extends Method, Path extends ActionPath<M>>(
  method: M,
  path: Path,
  params: Operation<Path, M> extends { parameters: infer Params } ? Params : never,
  body?: BodyOf<Operation<Path, M>>,
): ActionRequest<ResponseBody<Path, M>, ResponseBody<DryRunPath<Path>, M> & DryRun> {
  // A URL drops such a segment, and the request would then be about something else.
  const { path: values = {} } = params as { path?: object };
  if (Object.values(values).some((value) => value === '.' || value === '..')) {
    const refuse = (): Promise<never> =>
      Promise.reject(new Error('An id of "." or ".." cannot be sent in an address.'));
    return { dryRun: refuse, send: refuse };
  }
  // The signature above has checked the request. TypeScript cannot do so again for a generic path.
  const request = api.request as <Data>(
    method: M,
    path: string,
    init: object,
  ) => Promise<{ data?: Data }>;
  return {
    dryRun: () =>
      dataOf(request(method, `${path}/dry-run`, { params, body: withReason(body, 'A dry run') })),
    send: (reason, etag) =>
      dataOf(
        request(method, path, {
          params,
          body: withReason(body, reason),
          headers: { 'if-match': etag },
        }),
      ),
  };
}

function withReason(body: object | undefined, reason: string): object {
  if (!(body instanceof FormData)) return { ...body, reason };
  const form = new FormData();
  for (const [name, value] of body) form.append(name, value);
  form.append('reason', reason);
  return form;
}

/** The body of an upload. `settings` are lines of key=value. */
export function formOf(files: readonly File[], settings: readonly string[] = []): FormData {
  const form = new FormData();
  for (const file of files) form.append('files', file, file.name);
  for (const line of settings) form.append('set', line);
  return form;
}
