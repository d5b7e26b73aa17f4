import { Injectable } from '@nestjs/common';
import { Database, readStream } from '@umbra/event-store';
import { streams, type EventData } from '@umbra/events';
import type { Sentence } from '@umbra/service';
import { countRunningSessions } from '@umbra/sessions';
import { counted } from '@umbra/tables';
import { describeKeyChanges } from './key-changes';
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
    const running = await countRunningSessions(this.database, program);
    return [
      ...describeVersionChanges(await this.history.publication(program, base.version), to, {
        fieldTested: new Set(listings[base.version - 1].promoted.keys()),
        corrected: new Set((await this.newestCorrections(program)).keys()),
      }),
      running > 0 &&
        `${counted(running, 'test under way keeps its', 'tests under way keep their')} own version.`,
    ];
  }

  /** Warnings on the answer keys that change. */
  async ofKeys(program: string, history: ProgramHistory, to: VersionContent): Promise<string[]> {
    const base = baseVersionOf(history);
    if (!base || !to.answerKeys) return [];
    const from = await this.history.publication(program, base.version);
    return describeKeyChanges(from, to, await this.newestCorrections(program));
  }

  /** Each item's newest correction, unless that is a `restore`. */
  private async newestCorrections(
    program: string,
  ): Promise<Map<string, EventData<'ItemCorrected'>>> {
    const events = await readStream(this.database, streams.corrections(program));
    const newest = new Map(
      events.flatMap(({ type, data }) => (type === 'ItemCorrected' ? [[data.itemId, data]] : [])),
    );
    return new Map([...newest].filter(([, { action }]) => action !== 'restore'));
  }
}
