import { Agent, FormData, request } from 'undici';
import type { Output, Request, Route } from './route';
import type { ProblemDocument } from './schemas';

/** A refusal, or with the status 0, no answer at all. */
export class ApiError extends Error {
  constructor(readonly problem: ProblemDocument) {
    super(problem.detail);
  }

  /** Whether the same request may succeed later. */
  get passing(): boolean {
    return [0, 429, 502, 503, 504].includes(this.problem.status);
  }
}

type Upload = readonly (readonly [
  field: string,
  value: string | { name: string; bytes: Uint8Array },
])[];

interface Parts {
  readonly params?: Record<string, string | number>;
  readonly query?: Record<string, string | number | boolean | undefined>;
  readonly headers?: Record<string, string | undefined>;
  readonly body?: unknown;
}

export class ApiClient {
  private readonly agent = new Agent({ headersTimeout: 180_000, connectTimeout: 5000 });

  constructor(
    readonly url: string,
    private readonly key: string,
  ) {}

  async call<R extends Route>(route: R, input: Request<R>, upload?: Upload): Promise<Output<R>> {
    const { params = {}, query = {}, headers, body } = input as Parts;
    const path = route.path.replace(/\{(\w+)\}/g, (_, name: string) =>
      encodeURIComponent(params[name]),
    );
    const search = new URLSearchParams(
      Object.entries(query).flatMap(([name, value]): [string, string][] =>
        value === undefined ? [] : [[name, String(value)]],
      ),
    );
    let status = 0;
    let text: string;
    try {
      const response = await request(
        `${this.url.replace(/\/$/, '')}${path}${search.size > 0 ? `?${search}` : ''}`,
        {
          dispatcher: this.agent,
          method: route.method,
          headers: {
            ...headers,
            authorization: `Bearer ${this.key}`,
            ...(body !== undefined && { 'content-type': 'application/json' }),
          },
          body: upload ? formOf(upload) : JSON.stringify(body),
        },
      );
      text = await response.body.text();
      status = response.statusCode;
      if (status < 300)
        return (typeof route.response === 'string' ? text : JSON.parse(text)) as Output<R>;
      if (String(response.headers['content-type']).includes('problem+json'))
        throw new ApiError(JSON.parse(text) as ProblemDocument);
    } catch (error) {
      if (error instanceof ApiError) throw error;
      const { message, code } = error as NodeJS.ErrnoException;
      if (status === 0) throw this.failure(0, `${this.url} did not answer: ${message || code}.`);
    }
    throw this.failure(
      status,
      `${this.url} answered with the status ${status}, and not as Umbra does.`,
    );
  }

  close(): Promise<void> {
    return this.agent.destroy();
  }

  private failure(status: number, detail: string): ApiError {
    return new ApiError({ type: 'about:blank', title: 'No answer from Umbra', status, detail });
  }
}

function formOf(upload: Upload): FormData {
  const form = new FormData();
  for (const [field, value] of upload) {
    if (typeof value === 'string') form.append(field, value);
    else form.append(field, new Blob([Buffer.from(value.bytes)]), value.name);
  }
  return form;
}
