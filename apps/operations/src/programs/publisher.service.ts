import { Injectable } from '@nestjs/common';
import type { Output, routes } from '@umbra/api';
import { retryOnConflict } from '@umbra/event-store';
import { streams, type EventData } from '@umbra/events';
import { derivedEdition, EDITION, filesOf, overridesOf, selfContainedFiles } from '@umbra/program';
import {
  HttpError,
  NO_PRECONDITION,
  warning,
  type ActionOf,
  type Basis,
  type Precondition,
} from '@umbra/service';
import { describeBankChange, eventsOfBankChange } from './bank-membership';
import { BankStateService } from './bank-state.service';
import { digestUpload } from './digest';
import { EditionWarningsService } from './edition-warnings.service';
import { baseVersionOf, type ProgramHistory, type VersionStatus } from './program-history';
import { ProgramHistoryService } from './program-history.service';
import { basisOfPublication, describePublication, itemsOfChange } from './publication';
import type { Upload } from './upload';
import type { ProgramChange, ValidationTask } from './validation.worker';
import { basisOfVersions } from './version-changes';
import { VersionChangesService } from './version-changes.service';
import {
  VersionCheckService,
  type ChangeConditions,
  type CheckedVersion,
} from './version-check.service';
import { WarmUpService } from './warm-up.service';

type ProgramView = Output<typeof routes.getProgram>;
export type PublishResult = Output<typeof routes.publish>;

export interface PublishOptions {
  /** The id of the caller's key. */
  readonly by: string | null;
  readonly reason?: string;
  /** Keeps the latest version if it has the same files, and the current edition reads them the same. */
  readonly ifChanged: boolean;
  /**
   * With `ifChanged`, keeps the latest version even if the current edition reads its files
   * differently. Automatic publications, such as at a restart, set this so that upgrading Umbra
   * does not change scores.
   */
  readonly keepMeaning?: boolean;
  /** If false, the version stays on standby after its warm-up. */
  readonly current?: boolean;
}

/** A request for a new version, which can be tried first. */
export type Publication = ActionOf<typeof routes.publish>;

/** What a version stores beside its content. */
type Origin = Pick<EventData<'ProgramPublished'>, 'digest' | 'publishedBy' | 'standby' | 'reason'>;

/** The version that a field-test batch, a promotion or a recalibration starts from. */
export interface BaseVersion {
  readonly publication: EventData<'ProgramPublished'>;
  /** How many versions the program had. One more means that someone else has published since. */
  readonly versionCount: number;
}

/** Turns a folder's files into a new, immutable version of a program, and describes the versions. */
@Injectable()
export class Publisher {
  constructor(
    private readonly history: ProgramHistoryService,
    private readonly checks: VersionCheckService,
    private readonly warmUps: WarmUpService,
    private readonly editionWarnings: EditionWarningsService,
    private readonly changes: VersionChangesService,
    private readonly banks: BankStateService,
  ) {}

  async publish(id: string, upload: Upload, options: PublishOptions): Promise<PublishResult> {
    return (await this.publication(id, upload, options)).carryOut(NO_PRECONDITION);
  }

  async publication(
    id: string,
    upload: Upload,
    { by, reason, ifChanged, keepMeaning, current = true }: PublishOptions,
  ): Promise<Publication> {
    const digest = await digestUpload(upload);
    const history = await this.history.read(id);
    const latest = ifChanged && latestWithDigest(history, digest, current);
    if (latest && (keepMeaning || (await this.readsTheSame(id, latest))))
      return { ...this.keeping(id, latest, basisOfVersions(history)), uploadDigest: digest };

    const task = { files: upload.files, overrides: upload.overrides };
    const origin = { digest, publishedBy: by, reason, ...(!current && { standby: true as const }) };
    const findDuplicate = (now: ProgramHistory): VersionStatus | undefined => {
      const duplicate = ifChanged ? latestWithDigest(now, digest, current) : undefined;
      return duplicate?.edition === EDITION ? duplicate : undefined;
    };
    return {
      uploadDigest: digest,
      dryRun: () => this.forecast(id, task, origin),
      carryOut: (precondition) => this.addVersion(id, task, origin, precondition, findDuplicate),
    };
  }

  /** The result of a publication that kept this version. */
  async unchanged(id: string, version: VersionStatus): Promise<PublishResult> {
    const described = await this.describeVersion(id, version);
    return { id, changed: false, problems: [], ...described };
  }

  /** A change builds on the current version, so that it neither undoes a rollback nor opens a version on standby. */
  async baseVersion(id: string): Promise<BaseVersion> {
    await this.history.requireProgram(id);
    const history = await this.history.read(id);
    const publication = await this.history.publication(id, baseVersionOf(history)?.version ?? 1);
    return { publication, versionCount: history.versions.length };
  }

  /**
   * Publishes a base version with a change. The new version keeps the base's edition. It also keeps
   * the digest, so that serving the unchanged folder again does not undo the change.
   */
  change(
    id: string,
    { publication, versionCount }: BaseVersion,
    change: ProgramChange,
    { by, reason, current = true }: Pick<PublishOptions, 'by' | 'reason' | 'current'>,
    conditions: ChangeConditions = {},
  ): Publication {
    const task = {
      files: filesOf(publication),
      overrides: overridesOf(publication),
      change,
      edition: derivedEdition(publication),
    };
    const origin = {
      digest: publication.digest,
      publishedBy: by,
      reason,
      ...(!current && { standby: true as const }),
    };
    const requireSameBase = (history: ProgramHistory): undefined => {
      if (history.versions.length !== versionCount)
        throw new HttpError(
          409,
          'Another version was published meanwhile. Send the request again.',
        );
      if (baseVersionOf(history)?.version !== publication.version)
        throw new HttpError(
          409,
          'The current version has changed meanwhile. Send the request again.',
        );
    };
    return {
      dryRun: () => this.forecast(id, task, origin, conditions),
      carryOut: (precondition) =>
        this.addVersion(id, task, origin, precondition, requireSameBase, conditions),
    };
  }

  async describe(id: string): Promise<ProgramView> {
    await this.history.requireProgram(id);
    const { liveVersion, versions, currentVersionSet: set } = await this.history.read(id);
    return {
      id,
      liveVersion,
      availability: await this.history.availability(id),
      currentVersionSet: set && {
        version: set.version,
        by: set.by,
        reason: set.reason,
        at: set.at.toISOString(),
      },
      versions: await Promise.all(versions.map((version) => this.describeVersion(id, version))),
    };
  }

  async list(): Promise<ProgramView[]> {
    const programs: ProgramView[] = [];
    for (const id of await this.history.programIds()) programs.push(await this.describe(id));
    return programs;
  }

  async source(id: string, version: number): Promise<Output<typeof routes.getVersionSource>> {
    const published =
      (await this.history.findPublication(id, version)) ??
      HttpError.throw(404, `There is no version ${version} of "${id}".`);
    const { settings, edition } = published;
    return { files: selfContainedFiles(published), settings, edition };
  }

  /** Whether the current edition reads a version's files as its own edition did. */
  private async readsTheSame(id: string, { version, edition }: VersionStatus): Promise<boolean> {
    return edition >= EDITION || (await this.editionWarnings.warning(id, version)) === undefined;
  }

  /** A publication that makes no new version, because this one is the same. */
  keeping(id: string, version: VersionStatus, basis: Basis): Publication {
    const consequences = [`Version ${version.version} already has these files.`];
    return {
      dryRun: () => Promise.resolve({ basis, changes: false, consequences, problems: [] }),
      carryOut: (precondition) => {
        precondition(basis);
        return this.unchanged(id, version);
      },
    };
  }

  private async forecast(
    id: string,
    task: ValidationTask,
    origin: Origin,
    conditions: ChangeConditions = {},
  ): ReturnType<Publication['dryRun']> {
    const context = await this.history.publicationContext(id);
    const { history } = context;
    const { content, problems, bankChange, warnings } = await this.checks.check(id, context, {
      task,
      origin,
      conditions,
    });
    const changes = await this.changes.ofSwitch(id, history, {
      ...content,
      ...itemsOfChange(task, content),
    });
    return {
      basis: basisOfPublication(history, conditions.basis),
      changes: true,
      consequences: [
        ...describePublication(id, history, content, origin.standby ?? false),
        describeBankChange(bankChange, id, content),
        ...warnings.map(warning),
        ...changes,
      ],
      problems,
    };
  }

  /**
   * Validation takes a while, and others may publish or quarantine meanwhile. The files are then
   * checked against what has changed. Nothing is appended if `findDuplicate` returns a version.
   */
  private async addVersion(
    id: string,
    task: ValidationTask,
    origin: Origin,
    precondition: Precondition,
    findDuplicate: (history: ProgramHistory) => VersionStatus | undefined,
    conditions: ChangeConditions = {},
  ): Promise<PublishResult> {
    let checked: CheckedVersion | undefined;
    const { version, problems, warnings, reading } = await retryOnConflict(async () => {
      const context = await this.history.publicationContext(id);
      const { history } = context;
      precondition(basisOfPublication(history, conditions.basis));
      const duplicate = findDuplicate(history);
      checked = await this.checks.check(id, context, { task, origin, conditions }, checked);
      const { content, bankChange } = checked;
      const version = duplicate?.version ?? history.versions.length + 1;
      const data = { ...content, ...origin, ...itemsOfChange(task, content), version };
      if (!duplicate)
        await this.banks.append(
          bankChange.to,
          [
            { program: id, stream: streams.program(id), event: { type: 'ProgramPublished', data } },
            ...eventsOfBankChange(bankChange, id, data),
          ],
          { stream: streams.reviews(id), version: context.reviewsVersion },
        );
      return { ...checked, version };
    });
    const { versions } = await this.history.read(id);
    await this.warmUps.request({ program: id, version });
    return {
      id,
      changed: true,
      problems: [
        ...problems,
        ...warnings.map((message) => ({
          severity: 'warning' as const,
          file: null,
          row: null,
          column: null,
          message,
        })),
      ],
      ...(reading && { reading }),
      ...(await this.describeVersion(id, versions[version - 1])),
    };
  }

  private async describeVersion(
    program: string,
    {
      version,
      status,
      failure,
      items,
      length,
      publishedAt,
      needsWarmUp,
      edition,
      recalibration,
    }: VersionStatus,
  ): Promise<ProgramView['versions'][number]> {
    let progress: number | null = null;
    if (status === 'warming-up')
      progress = needsWarmUp ? await this.warmUps.progress({ program, version }) : 1;
    const readingWarning =
      edition < EDITION ? await this.editionWarnings.warningSoon(program, version) : undefined;
    return {
      version,
      status,
      progress,
      failure,
      items,
      length,
      publishedAt: publishedAt.toISOString(),
      warning: readingWarning,
      recalibrated: recalibration?.itemIds,
    };
  }
}

/**
 * The latest version, if it has this digest and has not failed. If the caller wants a `current`
 * version, one that is on standby, or will be after its warm-up, does not count. A recalibration
 * has its base's digest, and is passed over until staff have made it current.
 */
function latestWithDigest(
  { versions }: ProgramHistory,
  digest: string,
  current: boolean,
): VersionStatus | undefined {
  const waits = ({ standby, status }: VersionStatus): boolean =>
    standby && ['warming-up', 'standby'].includes(status);
  const latest = versions.findLast((version) => !version.recalibration || !waits(version));
  if (current && latest && waits(latest)) return undefined;
  return latest?.digest === digest && latest.status !== 'failed' ? latest : undefined;
}
