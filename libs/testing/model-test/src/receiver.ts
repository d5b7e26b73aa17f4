import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';

export interface Receiver {
  readonly url: string;
  /** What has been posted, with the path that it was posted to. */
  readonly posts: { readonly path?: string; readonly type: string; readonly data: unknown }[];
  close(): void;
}

/** A webhook's other end, on loopback. */
export async function startReceiver(): Promise<Receiver> {
  const posts: Receiver['posts'] = [];
  const server = createServer((request, response) => {
    void json(request).then((body) => {
      posts.push({ ...(body as Receiver['posts'][number]), path: request.url });
      response.end();
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    posts,
    close: () => server.close().closeAllConnections(),
  };
}
