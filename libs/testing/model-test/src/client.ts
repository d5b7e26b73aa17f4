import { check } from './compare';
import type { System } from './system';

export interface HttpRequest {
  /** The values of the path's parameters, in order. */
  readonly params?: readonly (string | number)[];
  readonly query?: string;
  readonly body?: Readonly<Record<string, unknown>>;
  readonly files?: Readonly<Record<string, string>>;
  readonly idempotencyKey?: string;
  readonly ifMatch?: string;
  /** The reason of an upload. */
  readonly reason?: string;
}

export interface Reply<Body> {
  readonly status: number;
  readonly body: Body;
}

/** Plain `fetch`, with the admin key. */
export class Client {
  private paths?: Promise<{ paths: Record<string, Record<string, unknown> | undefined> }>;

  constructor(private readonly system: System) {}

  /** Whether the OpenAPI document gives the route a dry run. */
  async hasDryRun(route: string): Promise<boolean> {
    const [method, path] = route.split(' ');
    const { paths } = await (this.paths ??= this.get('/openapi.json'));
    return Boolean(paths[`${path}/dry-run`]?.[method.toLowerCase()]);
  }

  /** `route` is written as "POST /v1/sessions/{id}/end". */
  async request<Body>(
    route: string,
    { params = [], query = '', body, files, idempotencyKey, ifMatch, reason }: HttpRequest = {},
  ): Promise<Reply<Body>> {
    const [method, template] = route.split(' ');
    const values = [...params];
    const path = template.replace(/\{\w+\}/g, () => encodeURIComponent(String(values.shift())));
    const response = await fetch(this.system.url + path + query, {
      method,
      headers: {
        authorization: `Bearer ${this.system.adminKey}`,
        ...(body && { 'content-type': 'application/json' }),
        ...(idempotencyKey && { 'idempotency-key': idempotencyKey }),
        ...(ifMatch && { 'if-match': ifMatch }),
      },
      body: files ? formOf(files, reason) : body && JSON.stringify(body),
    });
    const text = await response.text();
    const isJson = text && response.headers.get('content-type')?.includes('json');
    return { status: response.status, body: (isJson ? JSON.parse(text) : text) as Body };
  }

  async get<Body>(path: string): Promise<Body> {
    const { status, body } = await this.request<Body>(`GET ${path}`);
    check(status === 200, () => `GET ${path} gave ${status}: ${JSON.stringify(body)}`);
    return body;
  }

  /** All pages of a list. They are small, so that paging is tested too. */
  async list<Entry>(path: string, name: string): Promise<Entry[]> {
    const entries: Entry[] = [];
    for (let after = ''; ;) {
      const page = await this.get<Record<string, unknown>>(`${path}?limit=17${after}`);
      entries.push(...(page[name] as Entry[]));
      if (page.next === null || page.more === false) return entries;
      after = `&after=${page.next as string}`;
    }
  }

  /** A version's files, by name. */
  async source(program: string, version: number): Promise<Record<string, string>> {
    const { files } = await this.get<{ files: { name: string; base64: string }[] }>(
      `/v1/programs/${program}/versions/${version}/source`,
    );
    return Object.fromEntries(files.map(({ name, base64 }) => [name, atob(base64)]));
  }
}

function formOf(files: Readonly<Record<string, string>>, reason?: string): FormData {
  const form = new FormData();
  for (const [name, text] of Object.entries(files)) form.append(name, new Blob([text]), name);
  if (reason) form.append('reason', reason);
  return form;
}
