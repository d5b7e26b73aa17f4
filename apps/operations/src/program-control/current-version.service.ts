import { Injectable } from '@nestjs/common';
import { summariseCounts } from '@umbra/eligibility';
import {
  append,
  Database,
  lastEvent,
  LogNotifications,
  readQuarantine,
  retryOnConflict,
  streamVersion,
  type Quarantine,
} from '@umbra/event-store';
import { streams, type EventData } from '@umbra/events';
import { HttpError, warning, type Forecast, type Precondition } from '@umbra/service';
import { abbreviatedList } from '@umbra/tables';
import { ProgramAnalysisService } from '../analysis/program-analysis.service';
import { appendIfUnchanged } from '../programs/append-if-unchanged';
import type { ProgramHistory } from '../programs/program-history';
import { ProgramHistoryService } from '../programs/program-history.service';
import { basisOfVersions } from '../programs/version-changes';
import { VersionChangesService } from '../programs/version-changes.service';

/**
 * Makes a version current. It appends the version's eligibility itself, so that a rollback takes
 * effect at once even while the exposure service is down. That service then adds the real tests.
 */
@Injectable()
export class CurrentVersionService {
  constructor(
    private readonly database: Database,
    private readonly notifications: LogNotifications,
    private readonly history: ProgramHistoryService,
    private readonly analysis: ProgramAnalysisService,
    private readonly changes: VersionChangesService,
  ) {}

  async set(
    program: string,
    choice: Omit<EventData<'CurrentVersionSet'>, 'newestVersion'>,
    precondition: Precondition,
  ): Promise<void> {
    const { version } = choice;
    await this.history.requireProgram(program);
    await retryOnConflict(async () => {
      const history = await this.history.read(program);
      const { versions, streamVersion: expected } = history;
      precondition(basisOfVersions(history));
      const quarantine = await readQuarantine(this.database, program);
      if (!(await this.checkChoice(program, history, version, quarantine))) return;

      const eligibility = await this.eligibilityOf(program, version);
      const target = { stream: streams.program(program), expected };
      const other = { stream: streams.quarantine(program), expected: quarantine.version };
      const event = {
        type: 'CurrentVersionSet',
        data: { ...choice, newestVersion: versions.length },
      } as const;
      await appendIfUnchanged(this.database, program, { target, other }, event, async (sql) => {
        const stream = streams.eligibility(program);
        await append(sql, { program, stream, expected: await streamVersion(sql, stream) }, [
          { type: 'EligibilityUpdated', data: eligibility },
        ]);
      });
      this.notifications.announce();
    });
  }

  async forecast(program: string, version: number): Promise<Forecast> {
    await this.history.requireProgram(program);
    const history = await this.history.read(program);
    const basis = basisOfVersions(history);
    const quarantine = await readQuarantine(this.database, program);
    if (!(await this.checkChoice(program, history, version, quarantine)))
      return { basis, changes: false, consequences: [basis.inWords] };
    const coming = history.versions.findLast(({ becomesCurrent }) => becomesCurrent);
    const publication = await this.history.publication(program, version);
    return {
      basis,
      changes: true,
      consequences: [
        version === history.liveVersion
          ? `New tests of ${program} go on getting version ${version}.`
          : `New tests of ${program} get version ${version} at once${history.liveVersion ? `, in place of version ${history.liveVersion}` : ''}.`,
        coming && warning(`Version ${coming.version}, which is warming up, will stay on standby.`),
        ...(await this.changes.ofSwitch(program, history, publication)),
      ],
    };
  }

  /** Refuses a version that cannot take sessions. False if choosing it would change nothing. */
  private async checkChoice(
    program: string,
    { versions }: ProgramHistory,
    version: number,
    quarantine: Quarantine,
  ): Promise<boolean> {
    const chosen =
      versions[version - 1] ??
      HttpError.throw(404, `There is no version ${version} of "${program}".`);
    if (!chosen.isWarmedUp)
      throw new HttpError(409, `Version ${version} has not warmed up, so it cannot take sessions.`);
    // Choosing the live version matters only if a version that is warming up would replace it.
    if (chosen.status === 'live') return versions.some(({ becomesCurrent }) => becomesCurrent);
    await this.requireFeasibleWithout(program, version, [...quarantine.items.keys()]);
    return true;
  }

  private async requireFeasibleWithout(
    program: string,
    version: number,
    itemIds: readonly string[],
  ): Promise<void> {
    if (itemIds.length === 0) return;
    const conflict = await this.analysis.conflictWithout(program, version, itemIds);
    if (conflict.length === 0) return;
    throw new HttpError(
      409,
      `No test of version ${version} can meet ${abbreviatedList(conflict, 30)} without what is in quarantine: ${abbreviatedList(itemIds, 30)}. Release the item first.`,
      { conflict },
    );
  }

  /** The version's last eligibility, or that of its warm-up if it has never been live. */
  private async eligibilityOf(
    program: string,
    version: number,
  ): Promise<EventData<'EligibilityUpdated'>> {
    const last = await lastEvent(
      this.database,
      streams.eligibility(program),
      'EligibilityUpdated',
      { having: { programVersion: version } },
    );
    if (last) return last.data;
    const warmUp = await lastEvent(this.database, streams.program(program), 'ProgramWarmedUp', {
      having: { version },
    });
    if (!warmUp) throw new Error(`The log holds no warm-up of version ${version} of "${program}".`);
    const { itemIds, stimulusIds, control, counts, forced, pools } = warmUp.data;
    const units = itemIds.length + stimulusIds.length;
    return {
      programVersion: version,
      tests: 0,
      ...summariseCounts(counts, forced, control, units),
      pools: pools?.map((pool) => ({
        name: pool.name,
        tests: 0,
        ...summariseCounts(pool.counts, pool.forced, control, units),
      })),
    };
  }
}
