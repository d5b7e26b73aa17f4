import { Injectable } from '@nestjs/common';
import { Database, readStream } from '@umbra/event-store';
import { streams } from '@umbra/events';
import { ApiKeys, HttpError } from '@umbra/service';
import { initialResultState } from '@umbra/session-record';
import { ProgramVersions } from '@umbra/sessions';
import { historyOf, type HistoryEntry } from './session-history';

/** Reads a session's history from its own stream, which holds every cause and every revision. */
@Injectable()
export class HistoryService {
  constructor(
    private readonly database: Database,
    private readonly versions: ProgramVersions,
    private readonly keys: ApiKeys,
  ) {}

  async read(id: string): Promise<HistoryEntry[]> {
    const [started, ...events] = await readStream(this.database, streams.session(id));
    if (started?.type !== 'SessionStarted')
      throw new HttpError(404, `There is no session "${id}".`);
    const version = await this.versions.version(started.program, started.data.programVersion);
    const keyNames = new Map((await this.keys.list()).map((key) => [key.id, key.name]));
    const initial = initialResultState(id, started.program, started.data);
    return historyOf(initial, events, version.program, keyNames);
  }
}
