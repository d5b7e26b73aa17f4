import type { Output, routes } from '@umbra/api';
import type { Files } from '@umbra/testing';
import { eventually } from './eventually';

export const ADMIN_KEY = 'an-admin-key-for-the-tests';

export type Session = Output<typeof routes.getSession>;

export interface Answer<T = unknown> {
  readonly status: number;
  readonly headers: Headers;
  readonly body: T;
}

/** A delivery platform, on plain `fetch`: it shares nothing with the product's own client. */
export class DeliveryPlatform {
  constructor(
    readonly url: string,
    private readonly key: string | null = ADMIN_KEY,
    /** How `publish` gets from an upload to the check that its version is live. */
    private readonly afterWarmUp: (check: () => Promise<void>) => Promise<void> = eventually,
  ) {}

  async send<T>(
    method: string,
    path: string,
    body?: unknown,
    headers: Record<string, string> = {},
  ): Promise<Answer<T>> {
    const raw = body === undefined || body instanceof FormData || typeof body === 'string';
    const response = await fetch(this.url + path, {
      method,
      headers: {
        ...(this.key && { authorization: `Bearer ${this.key}` }),
        ...(!(body instanceof FormData) && { 'content-type': 'application/json' }),
        ...headers,
      },
      body: raw ? body : JSON.stringify(body),
    });
    const text = await response.text();
    return {
      status: response.status,
      headers: response.headers,
      body: (response.headers.get('content-type')?.includes('json') ? JSON.parse(text) : text) as T,
    };
  }

  async get<T>(path: string): Promise<T> {
    const { status, body } = await this.send<T>('GET', path);
    if (status !== 200) throw new Error(`GET ${path}: ${JSON.stringify(body)}`);
    return body;
  }

  upload(program: string, files: Files): Promise<Answer<{ version: number }>> {
    const form = new FormData();
    for (const { name, bytes } of files) form.append(name, new Blob([Buffer.from(bytes)]), name);
    return this.send('PUT', `/v1/programs/${program}`, form);
  }

  async publish(program: string, files: Files): Promise<void> {
    const { status, body } = await this.upload(program, files);
    if (status >= 400) throw new Error(JSON.stringify(body));
    await this.afterWarmUp(async () => {
      const found = await this.get<{ liveVersion: number }>(`/v1/programs/${program}`);
      if (found.liveVersion !== body.version)
        throw new Error(`Not live: ${JSON.stringify([body, found])}`);
    });
  }

  start(program: string, body: object, idempotencyKey?: string): Promise<Answer<Session>> {
    return this.send(
      'POST',
      `/v1/programs/${program}/sessions`,
      body,
      idempotencyKey ? { 'idempotency-key': idempotencyKey } : {},
    );
  }

  answer({ id, next }: Session, score: unknown, extra: object = {}): Promise<Answer<Session>> {
    return this.send('PUT', `/v1/sessions/${id}/responses/${next?.position}`, {
      itemId: next?.itemId,
      score,
      ...extra,
    });
  }

  /** Answers right and wrong in turn, to the end or for `count` items. */
  async take(session: Session, count = Infinity): Promise<{ session: Session; items: string[] }> {
    const items: string[] = [];
    while (session.next && items.length < count) {
      items.push(session.next.itemId);
      const { status, body } = await this.answer(session, session.answered % 2, { seconds: 12.5 });
      if (status !== 200) throw new Error(JSON.stringify(body));
      session = body;
    }
    return { session, items };
  }
}
