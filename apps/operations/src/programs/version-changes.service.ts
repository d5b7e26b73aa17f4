import { Injectable } from '@nestjs/common';
import { Database, readStream } from '@umbra/event-store';
import { streams } from '@umbra/events';
import type { Sentence } from '@umbra/service';
import { countRunningSessions } from '@umbra/sessions';
import { counted } from '@umbra/tables';
import { baseVersionOf, type ProgramHistory } from './program-history';
import { ProgramHistoryService } from './program-history.service';
import { describeVersionChanges, type VersionContent } from './version-changes';

/** Says what changes when new tests get another version, be it a new one or an earlier one. */
@Injectable()
export class VersionChangesService {
  constructor(
    private readonly database: Database,
    private readonly history: ProgramHistoryService,
  ) {}

  async ofSwitch(
    program: string,
    history: ProgramHistory,
    to: VersionContent,
  ): Promise<Sentence[]> {
    const base = baseVersionOf(history);
    if (!base) return [];
    const listings = await this.history.fieldTestListings(program);
    const corrections = await readStream(this.database, streams.corrections(program));
    const running = await countRunningSessions(this.database, program);
    const newestActions = new Map(
      corrections.flatMap(({ type, data }) =>
        type === 'ItemCorrected' ? [[data.itemId, data.action]] : [],
      ),
    );
    return [
      ...describeVersionChanges(await this.history.publication(program, base.version), to, {
        fieldTested: new Set(listings[base.version - 1].promoted.keys()),
        corrected: new Set(
          [...newestActions.keys()].filter((id) => newestActions.get(id) !== 'restore'),
        ),
      }),
      running > 0 &&
        `${counted(running, 'test under way keeps its', 'tests under way keep their')} own version.`,
    ];
  }
}
