import { lastEvent, type LogCache, type Sql } from '@umbra/event-store';
import { streams } from '@umbra/events';
import type { Program, ProgramSource } from '@umbra/program';
import { LRUCache } from 'lru-cache';
import { ProgramVersion } from './program-version';
import type { Session } from './state/session';

/** Loads published versions, and caches them. */
export class ProgramVersions {
  private readonly versions: LogCache<LRUCache<string, Promise<ProgramVersion>>>;

  constructor(
    protected readonly sql: Sql,
    private readonly load: (key: string, source: ProgramSource) => Promise<Program>,
  ) {
    this.versions = sql.continuity.cache(() => new LRUCache({ max: 100 }));
  }

  version(id: string, number: number): Promise<ProgramVersion> {
    const key = `${id} version ${number}`;
    const versions = this.versions.current;
    let version = versions.get(key);
    if (!version) {
      versions.set(key, (version = this.read(id, number)));
      version.catch(() => versions.delete(key));
    }
    return version;
  }

  /** The version that a session's items are selected under, which is narrower if it has a sub-pool. */
  async ofSession({ program, start }: Pick<Session, 'program' | 'start'>): Promise<ProgramVersion> {
    const version = (await this.version(program, start.programVersion)).forPool(start.pool);
    if (!version)
      throw new Error(`${program} version ${start.programVersion} has no pool "${start.pool}".`);
    return version;
  }

  private async read(id: string, number: number): Promise<ProgramVersion> {
    const published = await lastEvent(this.sql, streams.program(id), 'ProgramPublished', {
      having: { version: number },
    });
    if (!published) throw new Error(`The log does not hold ${id} version ${number}.`);
    // After a rollback another publication can have this number, and the solver's threads must tell them apart.
    const key = `${id} version ${number} of ${published.recordedAt.toISOString()}`;
    return new ProgramVersion(key, number, await this.load(key, published.data));
  }
}
