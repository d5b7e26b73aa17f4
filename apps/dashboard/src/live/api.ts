import type { ApiPaths, ProblemDocument } from '@umbra/api';
import createClient from 'openapi-fetch';
import { inPlainWords } from './plain-words';
import { currentKey, setKey } from './key';

/** The body of a route's successful response. */
export type ResponseBody<Path extends keyof ApiPaths, Method extends string = 'get'> =
  ApiPaths[Path] extends Record<
    Method,
    { responses: { 200: { content: { 'application/json': infer Body } } } }
  >
    ? Body
    : never;

/** The server refused a request. With the status 0, it did not answer at all. */
export class ApiError extends Error {
  constructor(
    readonly problem: Pick<
      ProblemDocument,
      'status' | 'detail' | 'errors' | 'problems' | 'conflict'
    >,
  ) {
    super(inPlainWords(problem));
  }
}

export function isUnreachable(error: Error | null): boolean {
  return error instanceof ApiError && [0, 502, 503, 504].includes(error.problem.status);
}

/**
 * The typed client. It sends the signed-in user's key, unless a request has a key of its own.
 * A request that fails throws an `ApiError`. Addresses are relative, so a proxy may add a prefix.
 */
export const api = createClient<ApiPaths>({ baseUrl: '.', fetch: fetchWithKey });

/** The body of the response. Since a failed request throws, there always is one. */
export async function dataOf<Data>(result: Promise<{ data?: Data }>): Promise<Data> {
  return (await result).data as Data;
}

async function fetchWithKey(request: Request): Promise<Response> {
  const key = request.headers.has('authorization') ? undefined : currentKey();
  if (key !== undefined) request.headers.set('authorization', `Bearer ${key}`);
  const response = await fetch(request).catch(() => {
    throw new ApiError({ status: 0, detail: 'Umbra cannot be reached.' });
  });
  if (response.ok) return response;
  const { status } = response;
  // A late answer to an earlier user must not sign the next one out.
  if (status === 401 && key && key === currentKey())
    setKey(null, 'Your key is no longer valid. Sign in again.');
  const problem = (await response.json().catch(() => ({}))) as Partial<ProblemDocument>;
  throw new ApiError({
    status,
    detail: `The server answered with the status ${status}.`,
    ...problem,
  });
}
