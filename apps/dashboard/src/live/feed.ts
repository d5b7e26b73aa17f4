import { EventSourceParserStream } from 'eventsource-parser/stream';
import { useQueryClient } from '@tanstack/react-query';
import { createContext, useEffect, useState } from 'react';
import { api, type ResponseBody } from './api';
import { refreshQueries, type RefreshOn } from './queries';

export type Status = ResponseBody<'/v1/status'>;

export interface Feed {
  readonly status: Status | null;
  /** `trouble` means that Umbra answers, but its database does not. */
  readonly connection: 'connecting' | 'live' | 'trouble' | 'lost';
  /** When the status arrived, by this machine's clock. */
  readonly heardAt: number | null;
}

/** Whether the status is arriving. */
export const IsLive = createContext(false);

/** The server sends twice a second, so this long a silence means that the connection is dead. */
const SILENCE_MS = 4500;
const RETRY_MS = 1000;

/** Follows the server's status events, and reconnects whenever the connection is lost. */
export function useFeed(): Feed {
  const queryClient = useQueryClient();
  const [feed, setFeed] = useState<Feed>({ status: null, connection: 'connecting', heardAt: null });
  useEffect(() => {
    const unmounted = new AbortController();
    let revision: string | null = null;
    const onStatus = (status: Status | null): void => {
      if (status) {
        setFeed({ status, connection: 'live', heardAt: Date.now() });
        void refreshQueries(queryClient, queriesToRefresh(revision, status.revision));
      } else setFeed((before) => ({ ...before, connection: 'trouble' }));
      revision = status?.revision ?? null;
    };
    void (async () => {
      while (!unmounted.signal.aborted) {
        await readStatusEvents(onStatus, unmounted.signal).catch(() => undefined);
        if (unmounted.signal.aborted) return;
        revision = null;
        setFeed((before) => ({ ...before, connection: 'lost' }));
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      }
    })();
    return () => unmounted.abort();
  }, [queryClient]);
  return feed;
}

/** There is no earlier revision at first and after an outage, when anything may have changed. */
function queriesToRefresh(earlier: string | null, current: string): RefreshOn[] {
  if (earlier === null) return ['change', 'update', 'action'];
  return earlier === current ? ['update'] : ['change', 'update'];
}

/**
 * Reads events until the connection ends. `onStatus` gets null while the database is unavailable.
 * The browser's EventSource will not do, because it cannot send the key in a header.
 */
async function readStatusEvents(
  onStatus: (status: Status | null) => void,
  signal: AbortSignal,
): Promise<void> {
  const silent = new AbortController();
  let timer = setTimeout(() => silent.abort(), SILENCE_MS);
  try {
    const { data: body } = await api.GET('/v1/status/events', {
      parseAs: 'stream',
      signal: AbortSignal.any([signal, silent.signal]),
    });
    const events = (body as ReadableStream<BufferSource>)
      .pipeThrough(new TextDecoderStream())
      .pipeThrough(new EventSourceParserStream())
      .getReader();
    for (let next = await events.read(); !next.done; next = await events.read()) {
      const { event, data } = next.value;
      onStatus(event === 'status' ? (JSON.parse(data) as Status) : null);
      clearTimeout(timer);
      timer = setTimeout(() => silent.abort(), SILENCE_MS);
    }
  } finally {
    clearTimeout(timer);
  }
}
