import { LRUCache } from 'lru-cache';
import type { LogCache, LogContinuity } from './log-continuity';

/**
 * A process's one cache of what it derives from published program versions. A version never changes,
 * so an entry holds until the log goes back in time.
 */
export class VersionCache {
  private readonly versions: LogCache<LRUCache<string, Map<string, Promise<unknown>>>>;

  constructor(continuity: LogContinuity) {
    this.versions = continuity.cache(() => new LRUCache({ max: 100 }));
  }

  /** `name` tells apart the things that are derived from one version. Callers share one `derive`. */
  get<T>(program: string, version: number, name: string, derive: () => Promise<T>): Promise<T> {
    const [versions, key] = [this.versions.current, `${version} ${program}`];
    const derived = versions.get(key) ?? new Map<string, Promise<unknown>>();
    let value = derived.get(name) as Promise<T> | undefined;
    if (!value) {
      versions.set(key, derived.set(name, (value = derive())));
      value.catch(() => derived.delete(name));
    }
    return value;
  }
}
