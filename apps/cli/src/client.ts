import createFetchClient, { type Client } from 'openapi-fetch';
import type { paths } from './openapi.js';

export type { components, paths } from './openapi.js';

/** A client of the HTTP API. Its routes, bodies and answers are typed from the OpenAPI document. */
export function createClient(options: {
  readonly url: string;
  readonly key: string;
}): Client<paths> {
  return createFetchClient<paths>({
    baseUrl: options.url,
    headers: { authorization: `Bearer ${options.key}` },
  });
}
