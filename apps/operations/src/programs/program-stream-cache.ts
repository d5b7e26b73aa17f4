import { lastEventStamp, type LogCache, type LogContinuity, type Sql } from '@umbra/event-store';
import { streams } from '@umbra/events';
import { LRUCache } from 'lru-cache';

/**
 * Keeps what was read from a program's stream until the stream changes. Its events hold whole pools,
 * and PostgreSQL must unpack all of one to give any field of it.
 */
export class ProgramStreamCache {
  private readonly entries: LogCache<LRUCache<string, { stamp: string; value: unknown }>>;

  constructor(continuity: LogContinuity) {
    this.entries = continuity.cache(() => new LRUCache({ max: 500 }));
  }

  /** `name` tells apart the things that are read of one program. */
  async get<T>(sql: Sql, program: string, name: string, read: () => Promise<T>): Promise<T> {
    const [entries, key] = [this.entries.current, `${name} of ${program}`];
    const stamp = await stampOf(sql, program);
    const cached = entries.get(key);
    if (cached?.stamp === stamp) return cached.value as T;

    const value = await read();
    if (stamp === (await stampOf(sql, program))) entries.set(key, { stamp, value });
    return value;
  }
}

/** An erasure can change a reason in the stream without adding to it. */
async function stampOf(sql: Sql, program: string): Promise<string> {
  return `${await lastEventStamp(sql, streams.erasures)}, ${await lastEventStamp(sql, streams.program(program))}`;
}
