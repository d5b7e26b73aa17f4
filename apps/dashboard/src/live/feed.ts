import { useEffect, useState } from 'react';
import { send, type Answer } from './api';
import { queries, refreshQueries } from './queries';

export type Status = Answer<'GET /v1/status'>;

export interface Feed {
  readonly status: Status | null;
  /** `trouble` means that Umbra answers, but its database does not. */
  readonly connection: 'connecting' | 'live' | 'trouble' | 'lost';
  /** When the status arrived, by this machine's clock. */
  readonly heardAt: number | null;
}

const SILENCE_MS = 4500;
const RETRY_MS = 1000;

/** Follows the server's events, and connects again for as long as it takes. */
export function useFeed(): Feed {
  const [feed, setFeed] = useState<Feed>({ status: null, connection: 'connecting', heardAt: null });
  useEffect(() => {
    const leaving = new AbortController();
    let revision: string | null = null;
    const hear = (status: Status | null): void => {
      setFeed((before) =>
        status
          ? { status, connection: 'live', heardAt: Date.now() }
          : { ...before, connection: 'trouble' },
      );
      if (status)
        void refreshQueries(
          revision === null
            ? ['change', 'beat', 'action']
            : revision === status.revision
              ? ['beat']
              : ['change', 'beat'],
        );
      revision = status?.revision ?? null;
    };
    void (async () => {
      while (!leaving.signal.aborted) {
        await listen(hear, leaving.signal).catch(() => undefined);
        if (leaving.signal.aborted) return;
        revision = null;
        setFeed((before) => ({ ...before, connection: 'lost' }));
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      }
    })();
    return () => {
      leaving.abort();
      queries.clear();
    };
  }, []);
  return feed;
}

/** EventSource cannot send a header, and the key must not go into an address. */
async function listen(hear: (status: Status | null) => void, leaving: AbortSignal): Promise<void> {
  const silent = new AbortController();
  let timer = setTimeout(() => silent.abort(), SILENCE_MS);
  try {
    const { body } = await send('GET /v1/status/events', {
      signal: AbortSignal.any([leaving, silent.signal]),
    });
    const reader = (body as ReadableStream<BufferSource>)
      .pipeThrough(new TextDecoderStream())
      .getReader();
    for (let text = '', part = await reader.read(); !part.done; part = await reader.read()) {
      const events = (text + part.value).split('\n\n');
      text = events.pop() ?? '';
      const [, name, data] = /^event: (.*)\ndata: (.*)$/s.exec(events.at(-1) ?? '') ?? [];
      if (name) hear(name === 'status' ? (JSON.parse(data) as Status) : null);
      clearTimeout(timer);
      timer = setTimeout(() => silent.abort(), SILENCE_MS);
    }
  } finally {
    clearTimeout(timer);
  }
}
