import type { Output, ProblemDocument, Request, routes } from '@umbra/api';
import { currentKey, setKey } from './key';

type Routes = typeof routes;
/** A route as "GET /v1/status". The compiler checks each against the server's own table. */
export type Line = {
  [Name in keyof Routes]: `${Routes[Name]['method']} ${Routes[Name]['path']}`;
}[keyof Routes];
type RouteAt<L extends Line> = L extends `${infer Method} ${infer Path}`
  ? Extract<Routes[keyof Routes], { method: Method; path: Path }>
  : never;
export type Answer<L extends Line> = Output<RouteAt<L>>;
export type Parts<L extends Line> = Request<RouteAt<L>> & {
  form?: FormData;
  key?: string;
  signal?: AbortSignal;
};

export class Failure extends Error {
  constructor(readonly problem: Pick<ProblemDocument, 'status' | 'detail' | 'problems'>) {
    super(problem.detail);
  }
}

export async function send<L extends Line>(line: L, parts: Parts<L>): Promise<Response> {
  const {
    params = {},
    query = {},
    body,
    form,
    key,
    signal,
  } = parts as Parts<L> &
    Partial<Record<'params' | 'query', Record<string, string>>> & { body?: object };
  const [method, path] = line.split(' ');
  const search = new URLSearchParams(
    Object.entries<string>(query).filter(([, value]) => value !== undefined),
  );
  const url = `.${path.replace(/\{(\w+)\}/g, (_, name: string) => encodeURIComponent((params as Record<string, string>)[name]))}?${search}`;
  const headers = {
    authorization: `Bearer ${key ?? currentKey()}`,
    ...(body && { 'content-type': 'application/json' }),
  };
  const response = await fetch(url, {
    method,
    headers,
    body: form ?? JSON.stringify(body),
    signal,
  }).catch(() => {
    throw new Failure({ status: 0, detail: 'Umbra cannot be reached.' });
  });
  if (response.ok) return response;
  if (response.status === 401 && !key) setKey(null, 'Your key is no longer valid. Sign in again.');
  const fallback = {
    status: response.status,
    detail: `The server answered with the status ${response.status}.`,
  };
  throw new Failure({ ...fallback, ...((await response.json().catch(() => ({}))) as object) });
}

export async function call<L extends Line>(line: L, parts: Parts<L>): Promise<Answer<L>> {
  return (await (await send(line, parts)).json()) as Answer<L>;
}
