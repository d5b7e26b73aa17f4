import { execFile } from 'node:child_process';
import { chmodSync, mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import type { Output, routes } from '@umbra/api';
import { uniforms, type Files } from '@umbra/testing';
import { Child } from '../cluster/child';
import { UMBRA } from '../cluster/cluster';

export const ADMIN_KEY = 'an-admin-key-for-the-tests';
export const hasKafka = Boolean(process.env.UMBRA_TEST_KAFKA);

/** The caller's own system must never be what a test reaches. */
export const ENVIRONMENT: NodeJS.ProcessEnv = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(UMBRA_|KAFKA_|DATABASE_URL)/.test(name)),
  ),
  UMBRA_ADMIN_KEY: ADMIN_KEY,
};

export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'umbra-test-'));
  chmodSync(folder, 0o755);
  return folder;
}

/** A test of 8 items, with 2 passages and 4 discrete items, that is quick to warm up. */
export function smallProgram(settings = '', seed = 1): Record<string, string> {
  const random = uniforms(seed);
  const items = [...Array(64).keys()];
  const lines = (header: string, rows: string[]): string => `${header}\n${rows.join('\n')}\n`;
  return {
    'itempool.csv': lines(
      'ID,MODEL,a,b',
      items.map(
        (i) => `I${i},2PL,${(0.6 + 1.6 * random()).toFixed(2)},${(4 * random() - 2).toFixed(2)}`,
      ),
    ),
    'itemattrib.csv': lines(
      'ID,STID,KIND',
      items.map((i) => `I${i},${i < 36 ? `S${i % 12}` : ''},${i % 2 ? 'x' : 'y'}`),
    ),
    'stimattrib.csv': lines(
      'STID',
      items.slice(0, 12).map((s) => `S${s}`),
    ),
    'constraints.csv': lines('CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB', [
      'L,Number,Item,,8,8',
      'N,Number,Passage,,2,2',
      'P,Number,Item,Per Passage,2,2',
      'K,Number,Item,KIND,3,5',
    ]),
    'program.yaml': /^exposure/m.test(settings)
      ? settings
      : `exposure: { warmUp: 60, segments: [0] }\n${settings}`,
  };
}

export function writeFolder(folder: string, files: Record<string, string>): string {
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

/** Tries until the check stops throwing. */
export async function eventually<T>(check: () => Promise<T>, seconds = 60): Promise<T> {
  for (const deadline = performance.now() + 1000 * seconds; ; await setTimeout(100)) {
    try {
      return await check();
    } catch (error) {
      if (performance.now() > deadline) throw error;
    }
  }
}

export function umbra(
  args: string[],
  env: NodeJS.ProcessEnv = ENVIRONMENT,
): Promise<{ status: unknown; stdout: string; stderr: string }> {
  return new Promise((resolve) =>
    execFile(process.execPath, [UMBRA, ...args], { env, maxBuffer: 1e8 }, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    ),
  );
}

export function serve(
  args: string[],
  options: ConstructorParameters<typeof Child>[2] = {},
  command = [process.execPath, UMBRA],
): Promise<Child> {
  return new Child([...command, 'serve', '--port=0', ...args], /^Ready/m, {
    env: ENVIRONMENT,
    ...options,
  }).start();
}

export async function addressOf(server: Child): Promise<string> {
  return (await server.waitFor(/^Address +(\S+)/m))[1];
}

export type Session = Output<typeof routes.getSession>;

export interface Answer<T = unknown> {
  readonly status: number;
  readonly headers: Headers;
  readonly body: T;
}

/** A delivery platform, on plain `fetch`: it shares nothing with the product's own client. */
export class Platform {
  constructor(
    readonly url: string,
    private readonly key: string | null = ADMIN_KEY,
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
    await eventually(async () => {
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
