import { Injectable } from '@nestjs/common';
import { CAT_BASE, type Route } from '@umbra/api';
import { Database, programOfStream, recentRollbackAt } from '@umbra/event-store';
import { streams } from '@umbra/events';
import { LRUCache } from 'lru-cache';
import { HttpError } from '../http/http-error';
import { coversProgram, type ApiKey } from './api-keys';

/** The things that belong to one program, by how the path of a route on one of them begins. */
const RESOURCES = [
  { path: '/v1/sessions/{id}', name: 'session', parameter: 'id', streamOf: streams.session },
  { path: '/v1/alerts/{id}', name: 'alert', parameter: 'id', streamOf: streams.alert },
  {
    path: `${CAT_BASE}/sections/{section}`,
    name: 'section',
    parameter: 'section',
    streamOf: streams.section,
  },
];

/**
 * Keeps a key that is limited to some programs away from the others. What belongs to another
 * program answers as if it did not exist. A route that belongs to no program is refused, unless it
 * declares that it narrows its own answer, so a new route is safe without knowing of any of this.
 */
@Injectable()
export class ProgramScope {
  /** A stream never moves to another program, so this cannot go stale. */
  private readonly programs = new LRUCache<string, string>({ max: 50_000 });

  constructor(private readonly database: Database) {}

  async check(
    key: ApiKey,
    route: Route | undefined,
    params: Readonly<Record<string, string>>,
  ): Promise<void> {
    if (!key.programs || route?.forLimitedKeys) return;
    if (route?.path.startsWith('/v1/programs/{id}')) {
      if (!coversProgram(key, params.id))
        throw new HttpError(404, `There is no program "${params.id}".`);
      return;
    }
    const resource = RESOURCES.find(({ path }) => route?.path.startsWith(path));
    if (!resource)
      throw new HttpError(403, 'This needs a key that is not limited to some programs.');

    const id = params[resource.parameter];
    const program = await this.programOf(resource.streamOf(id));
    // After a recent rollback, let an unknown id through, so that the route can tell the platform
    // that its session was lost.
    const isAllowed =
      program === null
        ? (await recentRollbackAt(this.database)) !== null
        : coversProgram(key, program);
    if (!isAllowed) throw new HttpError(404, `There is no ${resource.name} "${id}".`);
  }

  private async programOf(stream: string): Promise<string | null> {
    const program = this.programs.get(stream) ?? (await programOfStream(this.database, stream));
    if (program !== null) this.programs.set(stream, program);
    return program;
  }
}
