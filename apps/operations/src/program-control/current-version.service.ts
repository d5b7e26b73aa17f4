import { Injectable } from '@nestjs/common';
import { summariseCounts } from '@umbra/eligibility';
import { Database, findBankMembership, lastEvent, retryOnConflict } from '@umbra/event-store';
import { streams, type EventData } from '@umbra/events';
import { HttpError, warning, type Forecast, type Precondition } from '@umbra/service';
import { abbreviatedList } from '@umbra/tables';
import { ProgramAnalysisService } from '../analysis/program-analysis.service';
import { BankChangeService } from '../programs/bank-change.service';
import {
  bankNamedBy,
  describeBankChange,
  eventsOfBankChange,
  type BankChange,
} from '../programs/bank-membership';
import { withheldItems } from '../programs/bank-state';
import { BankStateService } from '../programs/bank-state.service';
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
    private readonly banks: BankStateService,
    private readonly bankChanges: BankChangeService,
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
      precondition(basisOfVersions(history));
      const choosing = await this.checkChoice(program, history, version, choice.by);
      if (!choosing) return;

      const { bankChange, publication } = choosing;
      const data = { ...choice, newestVersion: history.versions.length };
      const eligibility = await this.eligibilityOf(program, version);
      await this.banks.append(bankChange.to, [
        { program, stream: streams.program(program), event: { type: 'CurrentVersionSet', data } },
        ...eventsOfBankChange(bankChange, program, publication),
        {
          program,
          stream: streams.eligibility(program),
          event: { type: 'EligibilityUpdated', data: eligibility },
        },
      ]);
    });
  }

  async forecast(program: string, version: number, by: string): Promise<Forecast> {
    await this.history.requireProgram(program);
    const history = await this.history.read(program);
    const basis = basisOfVersions(history);
    const choosing = await this.checkChoice(program, history, version, by);
    if (!choosing) return { basis, changes: false, consequences: [basis.inWords] };
    const coming = history.versions.findLast(({ becomesCurrent }) => becomesCurrent);
    const { publication, bankChange } = choosing;
    return {
      basis,
      changes: true,
      consequences: [
        version === history.liveVersion
          ? `New tests of ${program} go on getting version ${version}.`
          : `New tests of ${program} get version ${version} at once${history.liveVersion ? `, in place of version ${history.liveVersion}` : ''}.`,
        coming && warning(`Version ${coming.version}, which is warming up, will stay on standby.`),
        describeBankChange(bankChange, program, publication),
        ...(await this.bankChanges.warnings(program, bankChange, publication, by)).map(warning),
        ...(await this.changes.ofKeys(program, history, publication)).map(warning),
        ...(await this.changes.ofSwitch(program, history, publication)),
      ],
    };
  }

  /** Refuses a version that cannot take sessions. Null if choosing it would change nothing. */
  private async checkChoice(
    program: string,
    history: ProgramHistory,
    version: number,
    by: string,
  ): Promise<{ publication: EventData<'ProgramPublished'>; bankChange: BankChange } | null> {
    const { versions } = history;
    const chosen =
      versions[version - 1] ??
      HttpError.throw(404, `There is no version ${version} of "${program}".`);
    if (!chosen.isWarmedUp)
      throw new HttpError(409, `Version ${version} has not warmed up, so it cannot take sessions.`);
    // Choosing the live version matters only if a version that is warming up would replace it.
    const isLive = chosen.status === 'live';
    if (isLive && !versions.some(({ becomesCurrent }) => becomesCurrent)) return null;
    const publication = await this.history.publication(program, version);
    const bankChange = await this.bankChangeOf(program, history, publication);
    await this.bankChanges.requireAllowed(program, bankChange, by);
    if (!isLive) {
      const withheld = new Set(withheldItems(bankChange.to));
      await this.requireFeasibleWithout(
        program,
        version,
        publication.itemIds.filter((id) => withheld.has(id)),
      );
    }
    return { publication, bankChange };
  }

  /** A rollback to a version from before the program joined its bank must not bring seen or retired items back. */
  private async bankChangeOf(
    program: string,
    history: ProgramHistory,
    publication: EventData<'ProgramPublished'>,
  ): Promise<BankChange> {
    const { bank: from = null, version: since = 0 } =
      (await findBankMembership(this.database, program))?.data ?? {};
    const named = bankNamedBy(publication) ?? (publication.version < since ? from : null);
    return { from, to: await this.banks.including(named, program, history) };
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
